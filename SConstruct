# Every paper, the quickest first. Each also builds alone from its own folder.
DefaultEnvironment(tools=[])
SConscriptChdir(False)

for paper in ["crs_spg", "crs_to_depth", "perm", "scattering_marchenko", "crs_powell", "image_srmp"]:
    SConscript(f"papers/{paper}/SConstruct")
