"""The words that give our programs Madagascar's defaults, where those differ. A value that the user gives wins."""

MADAGASCAR_DEFAULTS: dict[str, tuple[str, ...]] = {
    "contour": ("allpos=y",),
    "dix": ("rect1=1",),
    "inmo": ("CDPtype=0",),
    "mutter": ("CDPtype=0",),
    "nmo": ("mute=12", "CDPtype=0"),
    "pick": ("rect1=1", "rect2=1", "an=1"),
    "segywrite": ("format=1",),
    "vscan": ("CDPtype=0",),
}
