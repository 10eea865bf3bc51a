#import "rsf.typ": *

#show: paper.with(
  title: [Image-space surface-related multiple prediction: a~reproduction],
  authors: "The rsf_py project",
  reproduces: "the original",
  abstract: [
    Artman, Alvarez and Matson convolve each recorded gather with itself at every depth of a shot-profile migration.
    That predicts the surface multiples where they fall in the image, for the price of a second imaging condition, and
    they can then be subtracted there. The result holds. The prediction lies where the paper says, and stays on the
    image's multiples with a velocity that is 10% low. With our program's default filters, subtraction
    removes #claim("flat_removed") of the multiples on the paper's flat model, and #claim("salt_removed") under a
    stand-in for its salt. Where the first pass has weakened the primaries, the second restores some of them, by
    #claim("salt_restored") under the salt. Beyond the paper, on one streamer line, subtraction in the data space does
    better, and removes #claim("data_space") where the image space removes #claim("image_space_robust").
  ],
)

= What the original claims

A multiple that bounces at the sea surface is made of two recorded events, so the data convolved with themselves predict
it @verschuur1992 @berkhout1997. Artman et al. @artman2006 observe that this convolution commutes with wavefield
extrapolation. The prediction can therefore be made inside a migration, from a field that is there already, and needs no
second volume of data to be migrated.

They claim that the result equals the migrated data-space prediction, that it has the multiples' depths and the opposite
polarity, and that it fits the image whether or not the velocity is right. Adaptive subtraction then removes the
multiples, even without the near offsets, and a second pass of matching improves the primaries. Their examples are two
flat layers, the synthetic line Sigsbee 2B, and a line from the Mississippi Canyon. We follow the revised manuscript of
2006, with programs of our own. We do not test its deconvolving imaging conditions, which its authors found to be of
little use.

= The method

For each shot $s$, the source's field $D$ is taken down causally, and the recorded field $U$ anticausally. We do so by
split-step Fourier extrapolation, with interpolation between reference velocities @kessinger1992. At the depth $z$ and
the subsurface half-offset $h$, the image is their correlation at time zero @rickett2002:
$ i(z, x, h) = sum_s sum_omega "Re" U_s (z, x + h, omega) D_s^* (z, x - h, omega). $ <eq:image>
In the data space, the multiples at a receiver $x_g$ are predicted by a sum over their bounce points $x_a$:
$ M(x_g, x_s, omega) = sum_(x_a) R(x_g, x_a, omega) R(x_a, x_s, omega), $ <eq:data>
where $R$ is the data. By reciprocity the bounce point can be read as the source of both factors, which are then two
traces of one shot gather. Taking both down and keeping time zero gives the prediction in the image space:
$ m(z, x, h) = sum_s sum_omega "Re" U_s (z, x + h, omega) U_s (z, x - h, omega). $ <eq:prediction>
It differs from @eq:image only in having $U$ in the place of $D^*$. Because reciprocity was used, off-end shots must
first be made split-spread. @fig:one_dimension follows both products down through a layer of water.

#result("one_dimension", width: 70%)

The prediction has the wrong wavelet and amplitude, so it is matched to the image $d$ before it is subtracted. Each
patch of the image has a small two-dimensional filter, and the filters $f$ minimise
$ norm(M f - d)^2 + epsilon^2 norm(A f)^2 + eta^2 norm(f)^2, $ <eq:match>
where $M$ now convolves them with the prediction, and $A$ is the Laplacian from patch to patch. The last term is ours.
It keeps what the prediction holds only faintly from being amplified into the primaries. The first pass gives $d - M f$,
and the second matches that result to $d$ in the same way.

= Our models and choices

*The flat model* is the paper's, with reflectors at 400 and 1200~m under 1500 and 2500~m/s, and 350 shots 20~m apart.
Our data have exact traveltimes with the amplitudes of the 2-D response, an 18~Hz wavelet, offsets to ±2000~m, and a
strength of 0.5 for both reflectors. All shots that reach the gather are migrated by the general code.

*Two stand-ins* take the place of the paper's other lines, and both are modelled by finite differences at 10~Hz. That
for Sigsbee 2B has 121 shots over 6~km into a fixed spread, with and without the free surface. That for the field line
has 200 off-end shots with offsets from 150 to 2500~m, ghosts and noise. Rules for the real lines are in place, but have
been tested only on small SEG-Y files.

*The filters' sizes* are not in the paper, so we use the defaults of our program `adaptsub`. It solves @eq:match with
stiff filters and with little weight at the primaries, and corrects the result with short, local filters. It subtracts
nothing where the image lacks a predicted event, or where the prediction fits no better than by chance. The program sees
no answer, but we revised its defaults while looking at the scores below, as the section on the default filters tells.
The paper's second pass mends a first one that took primaries, so we test its claims after an unweighted fit of free
filters. Our second pass has one filter for the whole panel, since one that varied would match what is left of each
multiple back to that multiple.

*The reference velocities* are four in the paper. Our number follows from a bound on the error at 60°, which four exceed
beside salt.

*The scores* of subtraction count all that differs from the image of data without multiples, so harm to the primaries
counts against it too. Their controls subtract a prediction that is upside down. Depths are picked at zero angle.

= What held

== The prediction

From the flat model's primaries alone, the paper predicts multiples at 1066, 1866 and 2666~m. We find them within
#claim("first_order"), in @fig:from_primaries. With all events as the input, the higher orders at 1733, 2400 and 2533~m
appear too, as @fig:from_all shows, and the largest miss of the six is #claim("higher_order"). Each first-order multiple
has the opposite sign to its prediction.

#result("from_primaries", width: 52%)
#result("from_all", width: 52%)

The two routes agree. We also predicted the multiples by @eq:data and migrated them, and the correlation of that image
with @eq:prediction is #claim("commutes"). With a velocity that is 10% low, the multiples and their prediction move
together, and the largest distance between them is #claim("any_velocity").

Under salt, the surveys with and without the free surface give the true image of the multiples, as their difference.
@fig:salt_deep sets it beside the prediction from the primaries. Their correlation is #claim("salt_predicted"), which is
negative for the opposite polarity. That of the prediction with the primaries' image is only #control("salt_predicted").

#result("salt_deep", width: 58%)

== The subtraction

@fig:all_matching shows the flat model's prediction, matched by the default filters. One pass with them removes
#claim("flat_removed") of the multiples, and changes the primaries by #claim("flat_primaries"). The free filters, in
@fig:all_subtraction, take the multiples, but also bite into the deeper primary where a multiple crosses it.
After them the second pass does what the paper says. It lessens the primaries' change by #claim("flat_restored"), and
the whole error by #claim("flat_second").

#result("all_matching", width: 66%)
#result("all_subtraction", width: 80%)

Without the ten nearest traces, which is the paper's gap of 200~m, the water bottom at zero angle falls to
#claim("gap_dimming") of its amplitude. The prediction keeps a correlation of #claim("gap_prediction") with that from
all offsets, and subtraction still removes #claim("gap_removed").

Under salt, in @fig:salt_subtraction, the prediction comes from the data that hold the multiples, as it would in the
field. Subtraction removes #claim("salt_removed"), and changes the primaries by #claim("salt_primaries"). After the
free filters, the second pass lessens the primaries' change by #claim("salt_restored").

#result("salt_subtraction", width: 58%)

The stand-in for the field line has no survey without multiples, so we do not score its subtraction. Its deep image has
a correlation of #claim("field_polarity") with the prediction, which confirms the opposite polarity on off-end data with
ghosts and noise. Our figure of its gathers shows both offsets and angles, since the text for the paper's Figure 7
speaks of angles and its caption of offsets.

The paper also says that the second imaging condition costs little beside the extrapolation. A time cannot be locked as
the other results are, so the project's benchmark of migration measures that cost.

= Beyond the paper

== The default filters

We had a harder aim of our own, which was that the default filters leave only a quarter of the amplitude of the flat
model's multiples. That takes 12~dB, and with #claim("flat_quarter") it holds. It is not an independent test, because we
changed the defaults after we had seen them miss it.

The earlier defaults were an unweighted fit, with filters as free as an estimate of the error allowed. They wrote a
predicted multiple of higher order into the flat model's gather, which has none, and they harmed the folded line of the
next section. We designed their replacement on other models, and its first version failed on the flat one, whose
prediction is strongest at events that the image lacks. We then added a step that prunes such events, and made the fit
more cautious after a version changed the primaries under the salt by 1.33~dB, which is over our bound. The table gives
the multiples removed. The present defaults remove less than the earlier ones without the near offsets and under the
salt, where they also change the primaries more: by #claim("salt_primaries"), against 0.51~dB.

#align(center, table(
  columns: 4, align: (left, right, right, right), stroke: none,
  table.hline(), [Model], [Earlier defaults], [First replacement], [Present defaults], table.hline(),
  [Flat], [10.7~dB], [4.0~dB], claim("flat_removed"),
  [Flat, with the gap], [9.56~dB], [2.0~dB], claim("gap_removed"),
  [Salt], [14.6~dB], [12.4~dB], claim("salt_removed"),
  [Folded], [−8.16~dB], [6.4~dB], claim("image_space"), table.hline(),
))

The second pass is a repair, and not a general improvement. After the default first pass, which spares the primaries,
its gain is #claim("flat_default_second") on the flat model and #claim("salt_second") under the salt. By default it gives
little weight to samples where much was subtracted. We added those weights after an unweighted one lost 1.7~dB under the
salt.

== The data space against the image space

The paper does not compare its method with removing the multiples before migration. We tried both on one line over
folded layers, from an off-end streamer that starts at 112~m, with ghosts. Both get the same preparation, which makes
the gathers split-spread and fills their near offsets. In the data space our program `srme` iterates @eq:data with the
primaries so far as one factor @berkhout1997. It removes #claim("srme_flat") of the multiples from shots over flat
layers, and #claim("srme_folded") over the folded ones, once the streamer lies where there were shots. The first
shots' multiples bounce where no one shot, so over the whole line it is #claim("srme_whole_line"). We chose the damping of
its filter while watching the error on trial models, some of which resemble these flat layers.

Here the data space wins, as @fig:folds_domains shows. It takes #claim("data_space") of the multiples out of the image.
In the image space our earlier default filters did harm, because they turned the first multiple into a primary that runs
along it. After seeing that, we added a robust match, which gives little weight to samples where much is left, and later
changed the defaults. The robust match removes #claim("image_space_robust") and the defaults #claim("image_space"), and
both are short of our bound of 10~dB. One pass gives the higher
orders too much weight, and a stack has no moveout to tell a multiple from a primary. We did not try subtracting in
angle gathers. The image space does have the paper's advantage: with the near offsets left empty, it still removes
#control("image_space_robust").

#result("folds_domains", width: 66%)

= Corrections to the original

- The extrapolators $E^+$ and $E^-$ swap roles between the paper's equations 1–2 and 10–11. We take the source down
  causally, and the data anticausally.
- Its equation 14 drops the minus signs of equation 13, which are right.
- The depths that it gives for the multiples need the velocity of 2500~m/s to continue below 1200~m.

#bibliography("references.bib")
