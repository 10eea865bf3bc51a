#import "rsf.typ": *

// The range of a claim over the random draws.
#let drawn(name) = [#spread(name, part: "min", unit: false) to #spread(name, part: "max")]

#show: paper.with(
  title: [The pre-stack exploding-reflector model: a~reproduction],
  authors: "The rsf_py project",
  reproduces: "the original",
  abstract: [
    The pre-stack exploding-reflector model (PERM) turns a migrated image into a few areal shots for velocity analysis.
    We test its kinematics, and measure its saving against plane-wave migration at equal crosstalk. The kinematics hold
    in 2-D: PERM keeps the shots' residual moveout to #claim("moveout"), and rotating the gathers leaves
    #claim("dip_flattened") of a dipping reflector's false curvature. In 3-D they hold on the original's survey with a
    plane at 1400~m, a depth that we chose. On a survey half as wide the offset gathers agree at
    all four depths that we tried, but the angle gathers fail at 1400~m. The saving mostly does not hold. In 2-D, PERM needs
    #claim("saving_2d") times as many experiments as plane waves do. In 3-D, calculated for flat reflectors, it saves
    #claim("saving_crossline", decimals: 2) orders of magnitude with cross-line subsurface offsets, where one is
    claimed. Without them it saves #claim("saving_common_azimuth") orders, which just rounds to the claimed two, but plane
    waves that also give up those offsets save about as much. On a small 2-D line, phase-encoded shots recover a
    velocity lens at less cost than PERM.
  ],
)

= What the original claims

Velocity analysis by wavefield extrapolation migrates the data many times, so its cost follows the number of shots.
Dropping shots loses angles, and adding them together makes crosstalk. A chapter of a thesis of the Stanford Exploration
Project @perm develops another way, which it credits to Biondi (2006). (Our copy names neither its author nor its year,
and we could not verify them.) It extends the exploding-reflector model @loewenthal1976 to an image that is not
yet focused.

The chapter claims that data modelled from one gather keep the moveout of its near offsets, and that the neighbouring
gathers restore the far ones. The wavelet is squared. A dipping reflector focuses only if the gathers are first rotated
by its dip. Gathers that lie far enough apart can share an experiment without crosstalk. The data are then said to be
about as small as plane waves in 2-D, an order of magnitude smaller in 3-D with cross-line subsurface offsets, and two
orders smaller under the common-azimuth approximation. The chapter migrates no plane waves: it takes 2000 as the number
that a 3-D survey needs.

= The method

Migration takes a source's field $D$ and a receiver field $U$ down, and correlates them at the subsurface half-offsets
$h$ @rickett2002:
$ I(z, x, h) = sum_"shots" sum_omega "Re" D^* (z, x - h, omega) U(z, x + h, omega). $ <eq:image>
PERM goes the other way. Let $E_z$ take a field causally from the depth $z$ up to the surface, by one-way extrapolation
in the velocity that made the image. The gathers at the positions $x_m$ of one experiment are laid out along their
offsets, and explode at time zero:
$
  U(x, omega) & = sum_z E_z sum_m c_m (omega) I_U (z, x_m, x - x_m), \
  D(x, omega) & = sum_z E_z^* sum_m c_m (omega) I_D (z, x_m, x_m - x).
$ <eq:explode>
So the receiver field goes up forwards in time, and the source's goes up backwards, as in @fig:flat_one_fields.
The initial conditions $I_U$ and
$I_D$ hold one reflector, and in the chapter the codes $c_m$ are all 1. Both fields carry the image's wavelet, so their
image by @eq:image carries its square. An experiment takes every $n$-th gather, and there are $n$ experiments. They have
no crosstalk if their gathers are more than twice the range of offsets apart.

#result("flat_one_fields", width: 70%)

For a flat reflector both initial conditions are the image itself. Under a wrong velocity, a dipping reflector's point
is spread over several gathers @biondi2004, and the chapter corrects this by two slant stacks. We write the image as a
sum of plane waves, with the apparent dip $alpha$ and the reflection angle $gamma$:
$ tan alpha = -k_x / k_z, quad tan gamma = -k_h / k_z. $
The rotation then changes only the wavenumber of the offset:
$ tilde(k)_h = -k_z tan(gamma plus.minus alpha), $ <eq:rotation>
with the plus for $I_U$ and the minus for $I_D$. This mapping is the chapter's two slant stacks, with a window as wide
as the image.

= Our models and choices

*The models* are the chapter's, as far as it gives them. The flat reflector has its 401 shots and 81 offsets. The
dipping reflector and the 3-D plane are each run at the chapter's size, and also with half as many shots and offsets, or
lines, which rebuilds quickly. For its Marmousi example we have both that model and a smaller faulted stand-in.

*The wavelets* are not given. Ours are Ricker wavelets of 14~Hz for Marmousi, 6~Hz for the flat reflector, 4~Hz for the
dipping one and 9~Hz in 3-D. These are low enough for the doubled frequencies to fit the chapter's lateral sampling.

*The depths* of the dipping reflectors are not given either. Ours are 1200~m at $x = 0$ in 2-D, and 1400~m under the
first gather in 3-D. The 3-D data are exact one-way Born data, made without the common-azimuth approximation.

*What was blind.* The bounds on the kinematics are those of an earlier version of this report, and we knew their
results. The depth of 1400~m was not a blind choice either: it replaced a shallower plane, whose event was weak at the far
subsurface offsets. The statistics and bounds of @sec:depth and @sec:saving were fixed before those experiments were
run. The chapter sets no condition on a survey's size, so the smaller surveys get verdicts too.

*The pictures* of a single reflector are shown up to their own peak, and the offset gathers and sections with amplitudes
raised to the power 0.65. PERM's images are squared, so they share no unit with the shots' and cannot be subtracted from
them. We compare the depths of events instead, picked to a sixteenth of a sample.

= The kinematics

== A flat reflector

We turn the offsets into angles by slant stacks @sava2003. A plane wave keeps its intercept time, so a reflector at the
depth $z_0$, migrated with $rho$ times its true velocity, must appear at
$ z(gamma) = z_0 sqrt(rho^2 - sin^2 gamma) / (cos gamma). $
@fig:flat_angles shows this curve for $rho = 0.9$. Out to 30°, the shots and PERM both follow it within
#claim("closed_form"),
and differ from each other by at most #claim("moveout").

#result("flat_angles", width: 85%)

One gather alone loses the far offsets: beyond 200~m it has #claim("far_lost") of the share of energy that its
neighbourhood gives. The neighbourhood brings that share to #claim("far_restored") of the shots', and puts the event
within #claim("far_placed") of theirs. With the correct velocity, a share of #claim("focused") of the energy lies within
20~m of zero offset, against #control("focused") with the slow one. PERM's wavelet is the shots' convolved with
itself, to a correlation of #claim("squared").

== A dipping reflector

The reflector dips 20°. Without rotation it stays curved under the correct velocity, by #claim("dip_curved") at 30°, as
@fig:dip_angles shows. Rotation leaves #claim("dip_flattened") of that, and #claim("full_dip_flattened") at the
chapter's size.

#result("dip_angles", width: 72%)

== Combined experiments

The chapter's motive holds: on the stand-in for Marmousi, sums of sixteen ordinary shots have #claim("few_crosstalk")
times the crosstalk of sums of four. PERM's gathers, combined into fewer than half as many areal shots as there were
shots, differ from separate gathers by #claim("dip_no_crosstalk"). With a tenth of that period they differ by
#control("dip_no_crosstalk").

== Three dimensions

A common-azimuth image has no cross-line offsets, so all gathers along a cross-line can share an experiment, and 48
areal shots stand for the survey. On the chapter's 96 × 96 lines, their gathers lie within #claim("full_volume_far") of
the survey's out to ±200~m of subsurface offset, and their angle gathers within #claim("full_volume_moveout").
@fig:volume_perm sets the gathers side by side for 48 × 48 lines. There the offset gathers agree to
#claim("volume_far"), but the angle gathers differ by #claim("volume_moveout"), and so fail our bound of 3~m. That survey
is narrower than the plane is deep, which we think cuts off the areal shots' wide angles.

#result("volume_perm", width: 80%)

== The depth of the plane <sec:depth>

We repeated the test on 48 × 48 lines with the plane at 500, 800 and 1100~m. At all four depths the offset gathers agree
within #claim("any_depth") (@fig:plane_depths), so that verdict does not hang on our choice. @tab:depth_errors shows two
things that do. The shallower the plane, the weaker is the event at 200~m, and the less there is to compare. And the
angle gathers agree best where the plane is shallow beside the survey's width of 1200~m, which supports our explanation
of the failure at 1400~m. We have not varied the depth on 96 × 96 lines.

#result("plane_depths", width: 92%)
#table-of("depth_errors", placement: auto)

= The saving, at equal quality <sec:saving>

Too few plane waves alias a gather, as too few areal shots do. So we raise the number of each until its gather differs
from its own limit of many experiments by less than 5% RMS, and compare those numbers. The velocity is the wrong one, at
which an analysis would start. Three choices favour PERM. There is one reflector, though each further one would need as
many areal shots again, and no more plane waves. The plane waves span every direction that leaves the surface, whether
or not the survey records it. And we count experiments, though PERM's have twice the frequencies, and need a migration
of the whole survey first.

== In 2-D

We delay and add the 401 shots over the flat reflector into plane waves, and migrate them with the program that migrates
PERM's shots. The gather of 161 plane waves differs from the shots' by #claim("waves_converge").
@fig:equal_quality shows that PERM needs #claim("saving_2d") times as many experiments. Our bound for the chapter's
"comparable" was half an order of magnitude, so the claim fails, though so narrowly that another threshold could turn
it. The chapter's own example has two reflectors, which would double PERM's number.

#result("equal_quality", width: 92%)

== In 3-D, with and without cross-line offsets

Our migration programs have no cross-line subsurface offsets. But over a flat reflector in $v(z)$, extrapolation is a
phase shift, and both methods become sums over a lattice of horizontal wavenumbers. Its step is $f Delta p$ for plane
waves at the frequency $f$, and $1 slash (n Delta x)$ for PERM with every $n$-th gather in one experiment. We evaluate
these sums with the chapter's velocity, its error of 5%, its longest offset in all azimuths, and 21 subsurface offsets
25~m apart in each direction. For the 2-D line, this calculation gives the numbers that our migrations need to within
#claim("calculation_agrees"). Its first run left out Nyquist's wavenumber, so that PERM's crosstalk did not die away for
the shallowest reflector at 18~Hz. We mended that, and changed nothing else.

#table-of("counts", placement: auto)
#table-of("thresholds", placement: auto)

@tab:counts gives the numbers. With the higher wavelet, the plane waves are about the chapter's 2000. Their number grows
with the frequency, while PERM's is set by the grid and the range of offsets. So PERM loses with the lower
wavelet and gains with the higher, and the median saving with cross-line offsets is
#claim("saving_crossline", decimals: 2) orders of magnitude. The claimed order is not reproduced at any of the
thresholds in @tab:thresholds.

Common-azimuth PERM needs #claim("saving_common_azimuth") orders of magnitude fewer experiments than 3-D plane waves.
That meets our bound, but not for the lower wavelet alone, nor if more crosstalk is allowed. It also
compares unlike things, since those plane waves also give
the cross-line offsets. After seeing the table we added the comparison with in-line plane waves, which give the same
gather, and the saving is then #claim("saving_inline", decimals: 2) orders. A flat earth flatters that rival, because
cross-line dips would need more plane waves and no more areal shots. For a dipping earth the saving should lie between
the two, and we have not measured it.

= Beyond the chapter

== Random phases

The chapter counts areal shots, calls their saving in 2-D small, and promises more from phase encoding. We give each
code of @eq:explode a random phase at every frequency, which cancels between a gather's own two fields and between no
others. In @fig:crosstalk this leaves #claim("encoding") of the crosstalk of 12 areal shots (#drawn("encoding") with five other
sets of phases).

#result("crosstalk", width: 62%)

Four such areal shots are enough to scan for the velocity of the dipping model. They give #claim("scan") where the truth
is 1000~m/s. That shows no saving, since in this constant velocity four ordinary shots give #claim("scan_shots").

== A velocity update

We also do the velocity analysis that the chapter prepares for. With `method=focus`, which we use for all kinds of data, our program `wemva` minimises
$ J = -ln (sum_h w(h) e(h)) / (sum_h e(h)), quad w(h) = 1 / (1 + h^2 slash h_0^2), $
with a little damping. Here $e(h)$ is the energy, at one offset, of the image's derivative by vertical traveltime, and
energy at $h_0$ counts as half focused. As a share, $J$ gains nothing from a velocity that only dims the image. The
change of velocity is a sum of cubic splines, which L-BFGS finds from the adjoint state's gradient.

The data are 51 shots by finite differences. The starting velocity lacks a lens that is 10% fast, and PERM's data come
from the image in that start. @fig:lens_velocities shows what five kinds of data recover, and @fig:lens_cost what they
cost.

#result("lens_velocities", width: 78%)
#result("lens_cost", width: 68%)

Four PERM shots leave #claim("lens_perm_error") of the velocity's error. But PERM's doubled frequencies need a finer
grid, so the same trials buy 17 sums of the ordinary shots with random phases, and PERM's error is
#claim("lens_perm_beats_encoded") times theirs. @tab:lens_errors shows that even four encoded shots do better on this
lens, at a small part of the cost, and that the methods are level on a slow lens.

#table-of("lens_errors", placement: auto)

We chose the defaults of `wemva` while watching the fast lens, so we also drew lenses at random: 7 to 12% fast or slow,
in other places, and with other phases. In five draws PERM left #drawn("lens_perm_error") of the error, which was
#drawn("lens_perm_beats_encoded") times what the encoded shots left. So whether PERM halves the error is near a toss of a coin, and it
never beat the encoded shots. All this is on a small 2-D line with a fixed spread, and says nothing
of the 3-D surveys that PERM is meant for.

= Corrections to the original

- With depth and offset as here, an event's slopes are $d z slash d x = tan alpha$ and
  $d z slash d h = tan gamma$. The receiver's initial condition needs $tan(gamma + alpha)$ and the source's
  $tan(gamma - alpha)$, as in @eq:rotation. These are the chapter's equations 2.24 and 2.25 with their sides exchanged
  and one sign changed, and they are the signs with which the dipping reflector focuses.
- Its sixteen shots 564~m apart are not a whole number of 24~m intervals, and its four shots 2256~m apart do not fit its
  95 sums. We take 552 and 2280~m.
- Squaring does not reverse the polarity of a zero-phase image. Our common-azimuth migration removes the 45° of a point
  source, so our version of its Figure 2.23 needs no change of sign.

#bibliography("references.bib")
