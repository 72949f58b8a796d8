package mckean_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanfield/meanfield/mckean"
	"github.com/meanfield/meanfield/mckean/internal/calibration"
	"github.com/meanfield/meanfield/mckean/sde"
	"github.com/meanfield/meanfield/mckean/vec"
)

func typed(t *testing.T, text string) *sde.Model {
	t.Helper()
	m, err := sde.Parse(text)
	mustDo(t, err)
	return m
}

var origin = []mckean.Law{distuv.Normal{}}

func banks() mckean.System {
	return mckean.System{
		T: 1, Initial: origin, Sigma: []float64{math.Sqrt(0.75), 0.5}, Noises: 2, Common: 1,
		Fields: 1, Averages: func(out [][]float64, p *mckean.Particles) { copy(out[0], p.X[0]) },
		Drift: func(out [][]float64, p *mckean.Particles) {
			vec.Sub(out[0], p.Field[0], p.X[0])
			vec.Affine(out[0], 2, out[0], 0)
		},
	}
}

func TestASystemAndItsTextGiveTheSameSamples(t *testing.T) {
	defaults := func(out [][]float64, p *mckean.Particles) { vec.Affine(out[0], 1, p.Field[0], -1) }
	spreading := mckean.System{T: 1, Initial: origin, Sigma: []float64{1}, Walls: []mckean.Wall{{At: -1, Absorb: true}, {At: 0.5, Upper: true}}, Fields: 1, Drift: defaults}
	averaged, paired, measured := spreading, spreading, spreading
	averaged.Averages = func(out [][]float64, p *mckean.Particles) { copy(out[0], p.Alive) }
	paired.Pair = func(out [][]float64, _ *mckean.Particles, y [][]float64) { copy(out[0], y[1]) }
	measured.Measure = func(out [][]float64, p *mckean.Particles) {
		sum := 0.0
		for _, alive := range p.Alive {
			sum += alive
		}
		vec.Fill(out[0], sum/float64(len(p.Alive)))
	}
	jumping := banks()
	jumping.Jumps = []mckean.Jump{{Rate: 3, Marks: []mckean.Law{distuv.UnitUniform}, Size: func(out [][]float64, p *mckean.Particles, marks [][]float64) {
		vec.Cross(out[0], marks[0], p.Field[0], marks[0], p.X[0])
	}}}
	const walls = "dX = (E[alive] - 1) dt + dW; X(0) = 0; absorb X below -1; reflect X above 0.5"
	for _, c := range []struct {
		system mckean.System
		text   string
	}{
		{banks(), calibration.Banks}, {averaged, walls}, {paired, walls}, {measured, walls},
		{jumping, "dX = 2*(E[X] - X) dt + 0.5 dW0 + sqrt(0.75) dW + Uniform(0, 1)*(E[X] - X) dN; N ~ Poisson(3); common W0; X(0) = 0"},
	} {
		for _, sampling := range allSamplings {
			s := &mckean.Settings{Sampling: sampling}
			ofMean := mckean.Population("cos", func(m []float64) float64 { return math.Cos(m[0] + m[1]) }, mckean.Mean, mckean.Square)
			want := sample(t, typed(t, c.text), sde.Quantity("E[cos(E[X] + E[X^2])]"), 1, 1, 100, s)
			assertClose(t, c.text, sample(t, c.system, ofMean, 1, 1, 100, s).Mean, want.Mean, 1e-13)
		}
	}
}

func TestEveryGroupAndGridHasTheSameCommonPath(t *testing.T) {
	for _, s := range []mckean.Settings{{}, {Sampling: mckean.QMC}, {Coupling: mckean.Subset}} {
		all, err := mckean.SimulateCoupled(t.Context(), typed(t, "dX = dW0; dY = dW; common W0; X(0) = 0; Y(0) = 0"), []int{1, 1}, &s)
		mustDo(t, err)
		common := all[0].Final(0)[0]
		for _, paths := range all {
			if shared, own := paths.Final(0), paths.Final(1); math.Abs(slices.Max(shared)-common)+math.Abs(slices.Min(shared)-common) > 1e-14 || common == 0 || own[0] == own[1] {
				t.Errorf("%+v: the common motion ends at %v, and the others at %v", s, shared, own)
			}
		}
	}
}

// With constant coefficients the bridge is exact, so four steps have the limit's mean.
func TestWallsAndJumpsAreExactOnAnyGrid(t *testing.T) {
	normal := distuv.UnitNormal
	for _, c := range []struct {
		text     string
		quantity mckean.Quantity
		truth    float64
	}{
		{calibration.Absorbed, sde.Quantity("E[1 - alive]"), normal.CDF(-0.7/0.8) + math.Exp(0.6/0.64)*normal.CDF(-1.3/0.8)},
		{"dX = -dW; X(0) = -1; absorb X above 0", mckean.Mean, -1},
		{"dX = 0.6 dW1 - 0.8 dW0; common W0; X(0) = 1; absorb X below 0", sde.Quantity("E[alive]"), 1 - 2*normal.CDF(-1)},
		{"dX = dW; X(0) = 1; absorb X below 0", mckean.Exit(0, math.Inf(1)), 2 * normal.CDF(-1)},
		{"dX = dW; X(0) = 0; reflect X below 0", mckean.Mean, math.Sqrt(2 / math.Pi)},
		{"dX = -2 dW; X(0) = 5; reflect X above 3", mckean.Mean, 3 - 2*math.Sqrt(2/math.Pi)},
		{"dX = log(X) dt; X(0) = -1; absorb X below 0", mckean.Mean, -1},
		{"dX = Normal(0.1, 0.3)*X dN; N ~ Poisson(2); X(0) = 1", mckean.Square, math.Exp(0.6)},
		{"dX = dN - 2 dM; N ~ Poisson(40); M ~ Poisson(15); X(0) = 0", mckean.Square, 200},
		{"dX = dN; N ~ Poisson(2); X(0) = 0", mckean.Exit(-1, 2.5), 1 - 5*math.Exp(-2)},
		{"dX = 2*(E[X] - X) dt + 0.5 dW0 + dW; common W0; X(0) = 0", mckean.PathMax(sde.Quantity("P[E[X] < -0.7]")), 2 * normal.CDF(-0.7/math.Sqrt(0.25+1.0/8))},
	} {
		model := typed(t, c.text)
		for _, s := range []mckean.Settings{{P0: 8}, {Sampling: mckean.QMC}, {P0: 4, Coupling: mckean.Subset}} {
			if model.System().Common > 0 && s != (mckean.Settings{P0: 8}) {
				continue // a population's mean depends on P, and on the sampling
			}
			level := 0
			if s.P0 == 4 {
				level = 1
				assertMean(t, c.text, sample(t, model, c.quantity, level, 0, fewer(4000), &s), 0)
			} else {
				assertMean(t, c.text, sample(t, model, c.quantity, 0, 0, fewer(20000), &s), c.truth)
			}
			assertMean(t, c.text, sample(t, model, c.quantity, level, 1, fewer(8000), &s), 0)
		}
	}
}

// A coarse step must have the law of a fine one that is as long, although it is made from two.
func TestSumsTelescopeWhereBridgesAreShared(t *testing.T) {
	skipIfShort(t)
	for text, q := range map[string]mckean.Quantity{
		"dX = dW; X(0) = 0.1; reflect X below 0; absorb X above 0.6":                      sde.Quantity("E[alive]"),
		"dX = dW; X(0) = 0.1; reflect X below 0":                                          mckean.PathMax(mckean.Mean),
		"dX = dW1; dY = -dW1; X(0) = 0.5; Y(0) = 0.5; absorb X below 0; absorb Y below 0": sde.Quantity("E[alive]"),
	} {
		plain := func(steps int) mckean.Level {
			return sample(t, typed(t, text), q, 0, 0, 50000, &mckean.Settings{N0: steps})
		}
		coarse, fine, difference := plain(1), plain(2), sample(t, typed(t, text), q, 0, 1, 50000, &mckean.Settings{N0: 1})
		assertClose(t, text, difference.Mean, fine.Mean-coarse.Mean, sigmas*math.Sqrt((coarse.Variance+fine.Variance+difference.Variance)/50000))
	}
}

func TestWiderEquationsHaveTheirStatedOrders(t *testing.T) {
	skipIfShort(t)
	for _, c := range []struct {
		text, formula string
		st            float64
	}{
		{calibration.Banks, "E[X^2]", 2},
		{calibration.Reflected, "E[X^2]", 2},
		{"dX = (2*E[alive] - 3*X) dt + dW; X(0) = 1; absorb X below 0", "E[alive]", 1},
		{calibration.Jumping, "E[X^2]", 2},
		{"dX = -X dt + X dW/2 + Normal(0.1, 0.3)*X dN + cos(X) dM; N ~ Poisson(2); M ~ Poisson(1); X(0) = 1", "E[sin(X)]", 1},
	} {
		model, q := typed(t, c.text), sde.Quantity(c.formula)
		coarse, fine := sample(t, model, q, 0, 2, 40000, nil), sample(t, model, q, 0, 4, 20000, nil)
		// Two levels apart, an order that is off by a quarter is a factor of √2.
		noise := sigmas * math.Sqrt(fine.Variance/20000+coarse.Variance/40000/16)
		if want := math.Abs(coarse.Mean) / 4; math.Abs(fine.Mean) > want*math.Sqrt2+noise || want < noise {
			t.Errorf("%s: the means are %v and %v", c.text, coarse, fine)
		}
		if rate := math.Log(coarse.Variance/fine.Variance) / math.Log(4); !(math.Abs(rate-c.st) <= 0.45) {
			t.Errorf("%s: s_t measures %.2f, want %v", c.text, rate, c.st)
		}
		if r := estimate(t, model, q, 0.2, mckean.Settings{}); r.Rates.ST > c.st {
			t.Errorf("%s: the run assumes %+v", c.text, r.Rates)
		}
	}
}

func TestBadWallsJumpsAndCommonNoiseAreNamed(t *testing.T) {
	size := func(out [][]float64, _ *mckean.Particles, _ [][]float64) { clear(out[0]) }
	for says, s := range map[string]mckean.System{
		"Common is 1":         {Sigma: []float64{1}, Common: 1},
		"Noises is 3":         {Sigma: []float64{1, 1}, Noises: 3},
		"from 0 to 0":         {Walls: []mckean.Wall{{Coordinate: 1}}},
		"finite level":        {Walls: []mckean.Wall{{At: math.NaN()}}},
		"clash":               {Walls: []mckean.Wall{{At: 1}, {Upper: true}}},
		"Rate is -1":          {Jumps: []mckean.Jump{{Rate: -1, Size: size}}},
		"Rate is NaN":         {Jumps: []mckean.Jump{{Rate: math.NaN(), Size: size}}},
		"no Size":             {Jumps: []mckean.Jump{{Rate: 1}}},
		"Marks[0] is missing": {Jumps: []mckean.Jump{{Rate: 1, Marks: []mckean.Law{nil}, Size: size}}},
		"did not write":       {Jumps: []mckean.Jump{{Rate: 1, Size: func([][]float64, *mckean.Particles, [][]float64) {}}}},
	} {
		s.T, s.Initial = 1, origin
		assertError(t, errorOf(mckean.Estimate(t.Context(), s, mckean.Mean, 0.1, nil)), mckean.ErrInvalid, says)
	}
}

func TestARelativeToleranceHoldsForEachComponent(t *testing.T) {
	model := typed(t, "dX = -4 X dt + X dW/2; X(0) = 1e-6")
	for _, sampling := range allSamplings {
		r := estimate(t, model, mckean.AtTimes(sde.Quantity("E[t*X]"), 0, 0.1, 1), 0.05, mckean.Settings{Relative: true, Sampling: sampling, Confidence: certain})
		for _, c := range r.Components {
			truth := c.X * 1e-6 * math.Exp(-4*c.X)
			if assertClose(t, c.Name, c.Value, truth, 0.05*truth); c.Bias+c.StatError > 0.05*c.Value || !r.Relative {
				t.Errorf("%+v is beyond the tolerance", c)
			}
		}
	}
}

func TestAValueOfZeroEndsARelativeRun(t *testing.T) {
	skipIfShort(t)
	for formula, hints := range map[string]bool{"E[X]": false, "P[X > 6]": true} {
		r, err := mckean.Estimate(t.Context(), brownianMotion, sde.Quantity(formula), 0.01, &mckean.Settings{Relative: true})
		assertError(t, err, mckean.ErrLimit, "cannot be told from 0")
		if r.Status != mckean.Doubtful || strings.Contains(err.Error(), "set Settings.Importance") != hints {
			t.Errorf("%s: %v, %v", formula, r, err)
		}
	}
	_, err := mckean.Estimate(t.Context(), brownianMotion, sde.Quantity("P[X > 6]"), 1e-12, &mckean.Settings{MaxWork: 1e8})
	assertError(t, err, mckean.ErrLimit, "MaxWork", "set Settings.Importance")
}

// With this seed the pilot's bound on the bias is three times the value, and its first design is dear.
func TestAReachedEventIsNotTakenForZero(t *testing.T) {
	skipIfShort(t)
	r := estimate(t, mckean.Kuramoto(), sde.Quantity("P[X > 2]"), 0.3,
		mckean.Settings{Method: mckean.MLMC, Sampling: mckean.QMC, Relative: true, Importance: true, Seed: 1958739968})
	assertClose(t, "the ratio to the truth", r.Value/2.43583e-7, 1, 0.3)
}

func TestImportanceSampling(t *testing.T) {
	skipIfShort(t)
	normal, pairwise := distuv.UnitNormal, mckean.Kuramoto()
	pairwise.Pairwise = true
	beyond := func(c float64) mckean.Quantity {
		return mckean.Psi("beyond", func(x float64) float64 { return min(math.Floor(math.Abs(x)/c), 1) })
	}
	burgers := mckean.Burgers()
	for _, c := range []struct {
		model    mckean.Model
		quantity mckean.Quantity
		tol      float64
		truths   []float64
	}{
		{mckean.Kuramoto(), beyond(2.5), 0.1, []float64{2 * 4.45608e-10}},
		{pairwise, sde.Quantity("P[X > 1.5]"), 0.4, []float64{5.64312e-5}},
		// The second way has a fiftieth of the chance.
		{brownianMotion, sde.Quantity("P[X > 5 or X < -5.7]"), 0.01, []float64{normal.CDF(-5) + normal.CDF(-5.7)}},
		{brownianMotion, mckean.Exit(-6, 6), 0.05, []float64{4 * normal.CDF(-6)}},
		{brownianMotion, mckean.AtTimes(mckean.CDF(-4), 0.4, 1), 0.05, []float64{normal.CDF(-4 / math.Sqrt(0.4)), normal.CDF(-4)}},
		{typed(t, "dX = dW; X(0) = 5; absorb X below 0"), sde.Quantity("P[not alive]"), 0.05, []float64{2 * normal.CDF(-5)}},
		{typed(t, "dX = dW1; dY = dW1 + dW2; dZ = 0; X(0) = 0; Y(0) = 0; Z(0) ~ Normal(0, 2)"), sde.Quantity("P[X + Y - Z > 18]"), 0.05, []float64{normal.CDF(-6)}},
		{typed(t, "dX = rate dt; X(0) = 0; rate ~ Exponential(1)"), sde.Quantity("P[X > 20]"), 0.05, []float64{math.Exp(-20)}},
		{typed(t, "dX = P[X' < X] dt + sqrt(0.2) dW; X(0) = 0"), mckean.CDF(-2), 0.3, []float64{burgers.CDF(-2)}},
		{brownianMotion, sde.Quantity("E[exp(4*X)]"), 0.02, []float64{math.Exp(8)}},
	} {
		r := estimate(t, c.model, c.quantity, c.tol, mckean.Settings{Importance: true, Relative: true, Confidence: 0.999})
		if miss := (calibration.Case{Truth: c.truths, Relative: true}).Error(r); !(miss <= c.tol) {
			t.Errorf("%v is %.2g from %v", r, miss, c.truths)
		}
	}
}

// A Measure gives tagged particles their field by another route than ranks do.
func TestTaggedParticlesFeelAMeasure(t *testing.T) {
	skipIfShort(t)
	level := sample(t, mckean.Burgers(), mckean.CDF(-1), 0, 0, 400, &mckean.Settings{Importance: true, P0: 20, N0: 32})
	ranked := sample(t, typed(t, "dX = (P[X' < X] + P[X' <= X])/2 dt + sqrt(0.2) dW; X(0) = 0"), mckean.CDF(-1), 0, 0, 400, &mckean.Settings{Importance: true, P0: 20, N0: 32})
	// The one stands among 19 others and the other beside 20, which moves its drift by 1/40 and so the chance by a tenth.
	assertClose(t, "the ratio", level.Mean/ranked.Mean, 0.9, 0.03+sigmas*math.Sqrt((level.Variance+ranked.Variance)/400)/ranked.Mean)
}

func TestImportanceSamplingKnowsItsLimits(t *testing.T) {
	skipIfShort(t)
	sphere, radius := "", "0"
	for j := range 8 {
		sphere, radius = sphere+fmt.Sprintf("dX%d = dW%[1]d; X%[1]d(0) = 0\n", j), radius+fmt.Sprintf(" + X%d^2", j)
	}
	s := &mckean.Settings{Importance: true, Relative: true}
	for says, c := range map[string][2]string{
		"too uneven": {sphere, "P[" + radius + " > 64]"},
		"no way":     {"dX = dW; X(0) = 0", "P[cos(X) > 2]"},
	} {
		r, err := mckean.Estimate(t.Context(), typed(t, c[0]), sde.Quantity(c[1]), 0.1, s)
		if assertError(t, err, mckean.ErrLimit, says); r.Status != mckean.Doubtful {
			t.Error(r)
		}
		assertSays(t, r.Warnings, says)
	}
	for says, c := range map[string][2]string{
		"common noise": {calibration.Banks, "P[X > 9]"}, "a jump": {calibration.Jumping, "P[X > 9]"}, "own means": {calibration.Reflected, "P[X > 9*E[X]]"},
	} {
		assertError(t, errorOf(mckean.Estimate(t.Context(), typed(t, c[0]), sde.Quantity(c[1]), 0.1, s)), mckean.ErrInvalid, says)
	}
}
