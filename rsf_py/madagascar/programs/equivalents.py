"""Our programs that do the same work as Madagascar's of the same name. For any other, `sfNAME` is Madagascar's."""

EQUIVALENTS = frozenset(
    """add agc attr bandpass byte cat causint clip clip2 cmplx contour costaper cp cut datstretch dd depth2time deriv
    dipfilter disfil div dix dots envelope fft1 fft3 get graph grey grey3 halfint headerattr headercut headermath
    headersort headerwindow imag in inmo intbin laplac mask math max min mul mutter mv nmo noise pad pick pow put real
    remap1 reverse ricker1 rm rtoc scale segyheader segyread segywrite smooth spectra spike spline spray stack suread
    suwrite time2depth tpow transp unif2 vscan wiggle window""".split()
)

# We know of no Madagascar programs with these names. Users' flows may call ours as `sfNAME`, which works unless such
# a command is installed.
ONCE_PREFIXED = frozenset(
    """Movie OverUnderAniso OverUnderIso Overlay Panels SideBySideAniso SideBySideIso TwoColumns TwoRows acoustic
    adaptsub anglescan arealmig basins born3 bornmod cmpscan cmpstack crs crsopt crsstack dipangle diprotate drawing
    ermod extrap fetch firstarrival flatmod focusscan isolate knscan layergrid mdd minimise offset2angle percentiles
    perm rayattr raymod rmarchenko shotbin shotcomb shotmig smarchenko splitspread srmarchenko srmp strata
    updown""".split()
)
