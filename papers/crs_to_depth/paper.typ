#import "rsf.typ": *

// The range of a claim over the random earths, and how often its verdict stood.
#let drawn(name) = [#spread(name, part: "min", unit: false) to #spread(name, part: "max")]
#let stood(name) = [#spread(name, part: "stood") of #spread(name, part: "draws")]

#show: paper.with(
  title: [From shots to a depth image, with no velocity given],
  authors: "The rsf_py project",
  abstract: [
    Four programs with their defaults take a marine line to an image in depth, given only the velocity of the water. A
    common-reflection-surface stack measures wavefronts, a tomography turns them into a velocity, migration velocity
    analysis corrects it, and a shot migration makes the image. We test them on twelve random basins with lenses of
    15%, a kind that the correction favours, and their velocity beats that of Dix's formula on all. On a basin of 9 by 2.5~km at 15~Hz, its RMS error is
    #claim("large_final_error"), against #baseline("large_final_error", "smoothed Dix") for Dix's at its best smoothing.
    That basin was lucky: five more give #drawn("large_final_error"), and four of them meet our aim of 1.1%. Their
    images have correlations of #drawn("large_image") with the true velocity's. On six smaller basins,
    with 12~Hz and a shorter streamer, the error reaches #spread("final_error", part: "max"). The last correction
    improves the velocity and the image of all twelve. It is our second version, since the first often did not. Ten
    further basins, scored blind, give errors of 0.74 to 1.8%. On the small
    basins, the tomography's estimate of its own error has the right size. On Marmousi the method fails: the correlation is
    #claim("marmousi_image"), and the faulted centre is not imaged. The stack also separates diffractions, which locate
    #claim("diffractors") of a line's fault cuts and scatterers, though a simple dip filter finds nearly as many.
  ],
)

= The problem

Migration in depth needs the velocity, which is what a survey does not record. The usual first guess is Dix's formula
@dix1955, which turns stacking velocities into those of the layers. It assumes flat layers. Under a lens that is
narrower than the streamer, the near and the far offsets cross different rock, and the formula puts a false anomaly
below the real one.

Better methods are well known, but each usually needs a person to pick events or to supply a start. We have joined
three of them so that none does. The parts are not new. What we test is whether the chain works unattended, how much
each link adds, and where it stops working.

= The method

The whole method is these four commands. Besides the velocity at the surface, we give only the depths to write.

```
rsf crs v0=1500 tfile=h.rsf angle=a.rsf knip=k.rsf coherence=c.rsf \
    < traces.rsf > stack.rsf
rsf niptomo v0=1500 angle=a.rsf knip=k.rsf coherence=c.rsf dz=15 nz=134 \
    < stack.rsf > first.rsf
rsf wemva velocity=first.rsf tfile=h.rsf < traces.rsf > velocity.rsf
rsf shotmig velocity=velocity.rsf tfile=h.rsf < traces.rsf > image.rsf
```

*The stack.* Near a midpoint $x_0$ and a zero-offset time $t_0$, the common-reflection-surface (CRS) stack @jager2001
sums the traces of midpoint $x$ and half-offset $h$ along
$ t^2 = (t_0 + (2 sin beta) / v_0 (x - x_0))^2 + (2 t_0 cos^2 beta) / v_0 (K_"N" (x - x_0)^2 + K_"NIP" h^2). $ <eq:crs>
The program `crs` finds the three attributes that fit best. They are the emergence angle $beta$, and the curvatures of
two waves @hubral1983: one from the whole reflector, and one from its point of normal incidence (NIP).

*The tomography.* In the right velocity, each NIP wave that is sent back into the ground focuses at time zero
@duveneck2004. The program `niptomo` picks the stack's coherent events, and fits a spline of $ln v$ to their moveouts by
dynamic ray tracing. Picks that disagree with the rest lose their weight. It chooses its smoothing by holding picks out,
and from their errors it estimates the velocity's uncertainty.

*The correction.* In the right velocity, every shot also puts a reflector at the same depth. The program `wemva`
migrates each shot by one-way waves, and measures those depths. The ends of a streamer bias them, so it measures the
same on shots that it models from the stacked image, and subtracts that. It then inverts the residual moveout by
Gauss–Newton steps with derivatives along rays, as in tomography after migration @stork1992. Among velocities that fit
equally well, its penalties prefer one that follows the beds @clapp2004 and grows evenly with depth, apart from a few
compact anomalies. _This favours earths such as ours, which are made that way._ It stops as soon as a step no longer
flattens the gathers clearly.

*The image.* The program `shotmig` migrates the shots by split-step Fourier extrapolation.

= The experiments

*The basins* are drawn at random (@fig:survey). Each has 100 to 250~m of water, a gradient of 0.5 to 0.75 per second that
follows the folds, and fast and slow lenses of 15%. The lenses are 0.8 to 1.2~km wide and 250 to 400~m thick at half
their height. The beds, about 140~m thick, differ only in density, so the true velocity is smooth and is not a matter of
definition. The shots are acoustic finite differences, with sources and receivers at depth zero. They hold the direct
wave and internal multiples, but no surface multiples or ghosts. Their noise has the signal's band, and is half as
strong as the later half of the near traces.

The _large basin_ is 9 by 2.5~km, with three lenses, 130 shots at 15~Hz, and offsets up to 2.5~km. The _small basin_ is 6
by 2~km, with two lenses, 67 shots at 12~Hz, and offsets up to 2~km. We chose its size so that anyone can rebuild it in
a few minutes. Five more basins of each kind, the _draws_, show how much is luck.

#result("survey", width: 92%)

*The scores* are taken under the full fold, from 0.3~km down to about four fifths of the model. The first is the RMS error of
the velocity. The second is the RMS error in the depth of a level bed, when its true vertical time is converted with
that velocity. The third is the correlation of the image with that of the true velocity. Before it, both images lose
their wavelengths over 330~m, and get a gain that grows with depth. Our aims were set for basins of the large size: 1.3%
after the tomography, and then 1.1%, 10~m and 0.9. We hold the small basin to them too. All velocities are interpolated
to one grid for migration. The large basin and Marmousi are migrated with a narrower band and aperture than the
defaults, to save time.

*The rivals* start from the time-migration velocity of the same stack. _Dix_ is his formula as our program gives it.
_Smoothed Dix_ is the best of fifteen smoothings, which we choose by comparison with the truth, as no user could. _Level
Dix_ is the average along the line. It is the claims' control, and the start for _wemva alone_.

*What was not blind.* The programs' defaults were chosen on other basins of much the same kind. We fixed the earths,
scores, bounds and controls, and then ran one trial basin without `wemva`
to check the rules. After it we added the images' filter, and kept the ends of the line out of Dix's smoothing. The
tables' last column and the start from the picks' trend (@sec:links) were added after the first results. The share of
draws in which each verdict must stand was set after seeing the draws. Above all, we changed `wemva` after a first run of all these
experiments. @sec:first gives that run's results, and a blind test of the change.

= The large basins mostly meet the aims

The tomography leaves an error of #claim("large_tomography_error"), and `wemva` brings it to #claim("large_final_error")
(@tab:large_scores and @fig:large_velocities). Dix's formula leaves #baseline("large_final_error", "Dix"), and has
anomalies of the wrong sign under the lenses. The bed at 1.8~km is #claim("large_depth_error") off, against
#baseline("large_depth_error", "smoothed Dix") for smoothed Dix. The image has a correlation of #claim("large_image")
with the true one (@fig:large_images).

All five draws do worse. The tomography leaves #drawn("large_tomography_error"), and meets its aim in
two. The final error is #drawn("large_final_error"), and meets its aim in four, one of them barely.
A user should expect the draws' median of #box(spread("large_final_error", part: "median")), and
not the error of our figure. The draws' errors are #drawn("large_halves_dix") of smoothed Dix's. The depth and the image
meet their aims in all five: the bed is #drawn("large_depth_error") off, and the correlation is #drawn("large_image").

#table-of("large_scores", placement: auto)
#result("large_velocities", width: 88%)
#result("large_images", width: 88%)

= The small basins often miss them

Here the tomography leaves #claim("tomography_error"), and #drawn("tomography_error") in the draws, so it misses
its aim in all six. It finds both lenses, but smears them in depth (@fig:velocities). Then `wemva` leaves #claim("final_error"),
and #drawn("final_error") in the draws, of which two meet the aim. The band, the streamer, the spacing of the shots and
the depth of the lenses all differ from the large basin's, and we have not separated their effects.

#table-of("scores", placement: auto)
#result("velocities", width: 88%)

The method is still far better than Dix's formula (@tab:scores). Its error is #claim("halves_dix") of smoothed Dix's.
This basin flatters it, for the draws give #drawn("halves_dix"). The bed at 1.5~km is #claim("depth_error") off, and
#drawn("depth_error") in the draws.

The image has a correlation of #claim("image"), and #drawn("image") in the draws, which all meet the aim.
The score is severe, since a shift of a quarter of the image's wavelength, about 20~m,
takes it to zero. On this basin the strong wavelet of the sea bed also reaches into the window, and the table's last
column leaves it out. The eye finds little difference between the final image and the true one, while Dix's images
have a false structure (@fig:images). The angle gathers @sava2003 bend in Dix's velocity, and are nearly flat after the
tomography (@fig:gathers). What `wemva` adds is hard to see there, so flat gathers do not prove an error under 2%.

#result("images", width: 88%)
#result("gathers", width: 72%)

= What each link adds <sec:links>

*The tomography.* From level Dix, `wemva` alone finds the lenses too, and its image is nearly as good. But it keeps
some of that start's false layers (@fig:velocities and @fig:large_velocities). With the tomography first, the small
basin's error is #claim("beats_alone") of that without it, and the draws give #drawn("beats_alone"). We also started
`wemva` from the mere trend of the tomography's picks. The whole method's error is
#claim("beats_trend") of what that leaves on the small basin, and #drawn("beats_trend") in the draws. It gains a tenth
in three, and has twice the error in one. So on small basins, much of the tomography's worth is a good trend with
depth, and its detail can mislead.

*The correction* should at least do no harm. It raises the image's correlation by #claim("large_unspoilt") on the large
basin, and by #drawn("large_unspoilt") in its draws. On the small basin the correlation rises by
#claim("unspoilt"), and in its draws by #drawn("unspoilt"). The velocity's error falls in all twelve basins, to between
a third and nine tenths of the tomography's. Above the scored depths it can do harm: on the small basin it continues the
gradient upwards, and leaves the top of the water about 6% too slow (@fig:objectives).

The program's older method, `focus`, draws the energy of subsurface-offset gathers to zero offset. It had spoilt a good
start on a line that we used in development, which is why we wrote the present one. We expected it to do so on the small
basin, and it does not. With the direct wave muted, it raises the small basin's correlation by #claim("focus_spoils"), against
#control("focus_spoils") for the default, although it leaves nearly all of the lenses' error (@fig:objectives). But
this basin is the exception. In all five draws it lowers the correlation, with changes of #box(drawn("focus_spoils")), and in
two by more than our bound of 0.05. The default does better in all of them. We have not tried `focus` on the large
basins, whose starts are better.

#result("objectives", width: 76%)

= How far the tomography can be trusted

A user has no truth to compare with, but has the picks and the uncertainty (@fig:trust). In the small basin's scored
window, the real error is #claim("uncertainty_size") times the estimate, and #drawn("uncertainty_size") times in the
draws. The estimate also says something about place. The real error in its most uncertain quarter is
#claim("uncertainty_place") times that in its least uncertain one, and #drawn("uncertainty_place") times in the draws.
Ranking the cells by depth alone gives #baseline("uncertainty_place", "depth alone"), and does worse in every draw,
though only slightly in one. In one of five further draws (@sec:first), the estimate said nothing about place.

The estimate fails outside that window. The smooth model cannot hold the step at the sea bed, and it is much too fast
below the last strong reflector. The uncertainty misses both, and rises only at the foot of the model.

#result("trust", width: 80%)

= Marmousi defeats the method

We shot the large basin's survey at 12~Hz over Marmousi @versteeg1994, with a constant density. Reflection times cannot
resolve its thin beds, so the velocity is scored against the true slowness smoothed over a standard deviation of 100~m.
The depth and the image are scored against the model itself. There is one earth and one noise, so these numbers have no
spread.

The method's error is #claim("marmousi_halves_dix") of smoothed Dix's, where we asked for half (@tab:marmousi_scores).
The tomography is hardly better than a level velocity, and misses the fast rock in the faulted centre
(@fig:marmousi_velocities). Then `wemva` removes a third of the depth error, and raises the correlation by
#claim("marmousi_unspoilt"), but only to #claim("marmousi_image"). Without the tomography it leaves a slightly smaller
error in the velocity, and a worse image. The gentle
beds on the left are imaged, the deepest of them at a wrong depth, and the centre is not (@fig:marmousi_images). Neither
program warns that it has failed. The angle gathers do show it (@fig:marmousi_gathers), so a user should look at them.

#table-of("marmousi_scores", placement: auto)
#result("marmousi_velocities", width: 88%)
#result("marmousi_images", width: 72%)
#result("marmousi_gathers", width: 66%)

= The first version of the correction <sec:first>

We first ran all these experiments with a `wemva` that penalised only its change to the start, and went on until its
steps were small. It missed our aims (@tab:first), and it made the velocity worse on five of the twelve basins, and
the image on two. On other basins we then
found why: the measured moveout has a small bias that no velocity removes, so each further step added the same false
layers again. We added the rule that stops the search, and the penalty on the whole velocity. We chose and checked their settings on
17 other basins, of which some had more noise, surface multiples, or a gradient that does not follow the beds. None of
this paper's earths was among them, but we had seen their first results, and we relaxed the stopping rule for noisy data
after seeing the second version's results on the two basins of our figures and on Marmousi.

So when all was fixed we drew five new basins of each kind, with `scons redraw cr.redraw seed=2`, and scored them once. They
mostly confirm the results above, and the correction raised the correlation on all ten. But among the small basins, one
had a correlation of only 0.84, in one the tomography gained nothing over `wemva` alone, and in one it met its aim.
 On Marmousi, the second version has a
smaller error in the velocity and a better image, but a larger error in depth.

#figure(
  placement: auto,
  table(
    columns: 4,
    align: (left, right, right, right),
    table.header[][First version][Second version][Second, new basins],
    [Large basins: RMS error], [0.64 to 1.8%], [0.39 to 1.2%], [0.81 to 1.4%],
    [Large basins: those within 1.1%], [2 of 6], [5 of 6], [4 of 5],
    [Large basins: correlation], [0.89 to 0.99], [0.98 to 0.99], [0.96 to 0.99],
    [Small basins: RMS error], [1.0 to 2.9%], [0.83 to 2.0%], [0.74 to 1.8%],
    [Small basins: those within 1.1%], [1 of 6], [3 of 6], [2 of 5],
    [Small basins: correlation], [0.54 to 0.97], [0.91 to 0.98], [0.84 to 0.99],
    [Marmousi: RMS error], [8.4%], [7.5%], [],
    [Marmousi: depth error], [79 m], [110 m], [],
    [Marmousi: correlation], [0.19], [0.28], [],
  ),
  caption: [The whole method with each version of `wemva`. These numbers are typed from the runs, so a review does not
  check them. The first version is no longer in the program, so its column is not reproducible (NR).],
) <tab:first>

= Diffractions

An event is a diffraction where $K_"N" = K_"NIP"$ in @eq:crs. The program `crs` can subtract the other events, and
stack what is left along diffraction curves. We test this on a line at 18~Hz over four thin beds, which two faults cut
in eight places, and six point scatterers. Each section is migrated in time with the stack's own velocity. We then take
the 14 highest peaks of its envelope, and count the diffractors that have one within a wavelength.

The diffractions locate #claim("diffractors") of them, and #drawn("diffractors") in the draws (@fig:faults_focused). The
stack itself locates #baseline("diffractors", "the stack"). But the stack less its mean along the local dip locates
#baseline("diffractors", "the stack less its planes"), and ties with the diffractions in three draws. So at this level
of noise the separation gives a cleaner picture, but finds little more. The count is also lenient. Its control is the
section mirrored from left to right, which gives #control("diffractors") here, and up to five times that in the
draws, whose two faults lie roughly opposite each other.

#result("faults_focused", width: 92%)

= Conclusions

Under smooth lenses, the chain needs no person, and its velocity beats that of Dix's formula on every basin that we
drew. The tomography alone gives most of that gain, and the correction improves both the velocity and the image. With a
long streamer the error is typically just under 1%, and about one basin in five misses our aim of 1.1%. With a shorter
one and a lower band, over half do. The chain is not enough for structure like
Marmousi's, and does not say so itself.

All our data are two-dimensional, acoustic and isotropic, with a known zero-phase wavelet and no surface multiples. The
basins have the layering and the compact lenses that the correction's penalties prefer. Field data will be harder on each count.

#bibliography("references.bib")
