"""Parameters of Madagascar's plots that only style a vplot drawing, and so change nothing here."""

COSMETICS = frozenset(
    """axiscol axisfat axisor1 axisor2 backcol bar barlabelfat barlabelsz barmove barreverse bartype barwidth crowd
    crowd1 crowd2 d1num d2num d3num dbarnum dframe fillcol font format1 format2 format3 formatbar framelabel framelabel1
    framelabel2 framelabel3 framelabelcol g1num g1num0 g2num g2num0 gainstep gainpanel grid1 grid2 gridcol gridfat
    labelfat labelrot labelsz larnersz movie n1tic n2tic n3tic nbartic nreserve o1num o2num o3num obarnum pad parallel1
    parallel2 parallel3 parallelbar scalebarsz screenht screenwd tickscale tickscale1 tickscale2 titlefat titlesz
    txscale verb wantaxis1 wantaxis2 wantaxis3 wantframe wantframenum wherebarlabel wherebartics wheretics wheretitle
    wherexlabel whereylabel xinch xll xur yinch yll yur""".split()
)
