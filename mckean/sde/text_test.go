package sde_test

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/meanfield/meanfield/mckean"
	"github.com/meanfield/meanfield/mckean/sde"
)

func ends(t *testing.T, m mckean.Model) []float64 {
	t.Helper()
	paths, err := mckean.Simulate(t.Context(), m, 6, 4, nil)
	if err != nil {
		t.Fatal(err)
	}
	return paths.Final(0)
}

func assertSameModel(t *testing.T, got, want *sde.Model) {
	t.Helper()
	if a, b := ends(t, got), ends(t, want); !slices.EqualFunc(a, b, func(a, b float64) bool { return math.Abs(a-b) < 1e-13 }) {
		t.Errorf("%v\nends at %v, and\n%v\nat %v", got, a, want, b)
	}
}

func TestOtherWaysToWriteTheSameThing(t *testing.T) {
	const rest = "\nX(0) ~ Normal(0.5, 0.2)\nsigma = 0.4\ntheta ~ Uniform(1, 2)\na = 3\nT = 0.1"
	for plain, others := range map[string][]string{
		"dX = (theta - a*X^2 + E[sin(X' - X)]) dt + sigma*X dW": {
			"dX = (θ − a·X² + 𝔼[sin(X′\u00a0−\u2009X)]) dt + σX dW",
			"d𝑋 = (𝜗 – a×𝑋**2 + E(sin(X’ – X)))dt+σXdW",
			"dX_t = sigma X_t dW_t + theta dt - a X_t^2 dt + E[sin(X_t' - X_t)]*dt",
			"dX(t) = dt*(theta - a*X(t)^2   # a comment\n   + pull)\n + noise\nnoise = dB sigma X; pull = E[f(X', X)]\nf(y, x) = sin(y - x)",
			"\tdX := {theta - a |X|^2 +\n E[sin(gap)]} dt + sigma (X) dW // so\ngap = X' - X",
		},
		"dX = -(X^2) dt + 0.5 dW":                   {"dX = -X^2 dt + 1/2 dW", "dX = −X² dt + ½dW", "dX = -X*X dt + 5e−1 dW1"},
		"dX = 512*X dt":                             {"dX = 2^3^2 X dt", "dX/dt = 512 X"},
		"dX = a*(1 - X)*(1 - X) dt":                 {"dX = a(1 - X)^2 dt"},
		"dX = (E[X*X] - E[X]^2) dt":                 {"dX = Var[X] dt", "dX = Cov[X, X] dt", "dX = E[(X - E[X])^2] dt", "dX = E[(X' - X)^2]/2 dt - ((X - m)^2 - Var[X])/2 dt\nm = E[X']"},
		"dX = sin(2*pi*t)^2*exp(-t) dt":             {"dX = sin²(2πt) e^{-t} dt"},
		"dX = (X > 0.4)*(X < 0.6) dt + dW":          {"dX = 1{0.4 < X < 0.6} dt + dW", "dX = (X > 0.4 and not X ≥ 0.6) dt + dW"},
		"dX = (X > 1)*log(max(X - 1, 0.01)) dt":     {"dX = (X > 1)*a*log(X - 1) dt", "dX = if(X > 1, sqrt(X - 1), 0) dt"},
		"dX = (E[sin(X' - X)] - E[sin(X - X')]) dt": {"dX = 2 E[sin(X' - X)] dt"},
		"dX = (E[F] - F) dt\nF = P[X' < X]":         {"dX = E[F' - F] dt\nF = P[X > X']"},
	} {
		for _, other := range others {
			assertSameModel(t, parse(t, other+rest), parse(t, plain+rest))
		}
	}
}

func TestFilesAsEditorsSaveThem(t *testing.T) {
	for text, encodings := range map[string][]encoding.Encoding{
		"# Grüße\ndX = (θ − X² + E[X′ − X]) dt + σ dW\nX(0) = 1\nσ = 0.4\nθ = 2\n": {
			unicode.UTF8, unicode.UTF8BOM, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
			unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		},
		"# Grüße à tous\ndX = (µ – X² + E[X’ – X]) dt + 2×sigma·größe dW\nX(0)\u00a0= 1\nsigma = 0.4; größe = ½\nmu = 2\n": {charmap.Windows1252},
		"dX = (θ - X² + E[X' - X]) dt + σ dW\nX(0) = 1\nsigma = 0.4\ntheta = 2\n":                                          {charmap.Windows1253},
	} {
		for _, e := range encodings {
			for _, newline := range []string{"\n", "\r\n", "\r"} {
				saved, err := e.NewEncoder().String(strings.ReplaceAll(text, "\n", newline))
				path := filepath.Join(t.TempDir(), "my model.sde")
				err = errors.Join(err, os.WriteFile(path, []byte(saved), 0o600))
				if err != nil {
					t.Fatal(err)
				}
				m, err := sde.Load(path)
				if err != nil {
					t.Fatalf("%v: %v", e, err)
				}
				assertSameModel(t, m, parse(t, "dX = (2 - X^2 + E[X' - X]) dt + 0.4 dW; X(0) = 1"))
			}
		}
	}
}

// assertSlip checks the message, and that the caret is under the text that follows the ‸.
func assertSlip(t *testing.T, err error, marked, says string) {
	t.Helper()
	if !errors.Is(err, mckean.ErrInvalid) || !strings.Contains(err.Error(), says) {
		t.Errorf("%q: got %v, want it to say %q", marked, err, says)
		return
	}
	before, after, _ := strings.Cut(marked, "‸")
	after, _, _ = strings.Cut(after, "\n")
	lines := strings.Split(err.Error(), "\n")
	shown, caret := []rune(lines[len(lines)-2]+" "), len(lines[len(lines)-1])-1
	if !strings.Contains(lines[0], fmt.Sprintf("line %d:", 1+strings.Count(before, "\n"))) || strings.TrimSpace(string(shown[caret:])) != after {
		t.Errorf("%q: the place is wrong in\n%v", marked, err)
	}
}

var slips = map[string]string{
	"dX = -X dt + ‸sgima dW\nsigma = 1":             "did you mean sigma?",
	"dX = -‸x dt":                                   "did you mean X?",
	"dX = ‸KX dt\nK = 1":                            "write K*X",
	"dX = ‸zeta dt":                                 "as in zeta = 1",
	"dX = ‸sine(X) dt":                              "did you mean sin?",
	"dX = ‸sin X dt":                                "with brackets",
	"dX = ‸-X + dW":                                 "no dt",
	"dX = ‸1 - X dt":                                "bracket all of the drift",
	"dX = ‸K - X dt\nK = 0":                         "bracket all of the drift",
	"dX = ‸-X":                                      "no dt",
	"dX = dt\n‸dY = X dt":                           "add a line such as Y(0) = 0",
	"dX = dt\n‸Y(0) = 1":                            "Y has no equation",
	"dX = K dt\nK = 0‸,4":                           "as in 0.4",
	"dX = (1‸,5*X) dt":                              "as in 1.5",
	"dX = a dt\na ~ Normal(0,0‸,2)":                 "as in 0.2",
	"dX = max(0‸,5, X) dt":                          "as in 0.5",
	"X‸' = -X":                                      "write dX = (...) dt",
	"dX = ‸X' dt":                                   "within E[...]",
	"dX = E[‸X''] dt":                               "one prime",
	"dX = E[X^‸2'] dt":                              "as in X'^2",
	"dX = a dt\na = b + 1\nb = 2*‸a":                "a needs b needs a",
	"dX = f(X) dt\nf(x) = ‸f(x)":                    "f needs f",
	"dX = ‸dW^2":                                    "linear",
	"dX = sin(‸dW)":                                 "linear",
	"dX = X dt ‸dW":                                 "is a + missing?",
	"dX = 1/‸dt":                                    "denominator",
	"dX = E[‸dW]":                                   "linear",
	"dX = dW\ndY = ‸dW\nY(0) = 0":                   "dW1 and dW2",
	"dX = ‸dW\ndW = X dt\nW(0) = 0":                 "name that dW1 or dB1",
	"dX = dW\ndY = X ‸dX\nY(0) = 0":                 "write out its terms",
	"dX = ‸W dt":                                    "give it a coordinate",
	"dX = X/2 ‸a dt\na = 1":                         "a/(b*c)",
	"dX = e^-2‸t dt":                                "a^(b*c)",
	"dX = X(‸t - 1) dt":                             "no delays",
	"dX = a(‸t) dt\na = 1":                          "a is no function",
	"dX = ‸(1 + X dt":                               "not closed",
	"dX = X dt‸)":                                   "closes nothing",
	"dX = X dt +‸":                                  "end of the line",
	"dX = ‸\\sigma dW":                              "not LaTeX",
	"dX = ‸? dW":                                    "UTF-8",
	"dX = a dt\na = 1\n‸a = 2":                      "twice",
	"dX = dW\n‸X = 1":                               "write X(0)",
	"dX = dW\n‸dt = 0.01":                           "chooses the time steps",
	"dX = dW\n‸t = 5":                               "write T",
	"dX = dW\n‸T = -1":                              "cannot be negative",
	"dX = dW\nT = ‸X":                               "constant",
	"dX = a dt\na ~ ‸Normal(0, -1)":                 "0 or more",
	"dX = a dt\na ~ ‸N(0, 1)":                       "take its root",
	"dX = a dt\na ~ ‸Uniform(1)":                    "Uniform(low, high)",
	"dX = a dt\na ~ Normal(‸E[X], 1)":               "population",
	"dX = ‸Normal(0, 1) dt":                         "only before a jump",
	"dX = ‸P[X] dt":                                 "condition",
	"dX = X/‸a dt\na = 0":                           "divides by 0",
	"dX = ‸sqrt(a) dW\na = -1":                      "no finite number",
	"dX = a dt\na = 5 in [‸0, 1]":                   "hold the value 5",
	"dX = a dt\na = 2*b in [‸0, 1]\nb = 1":          "plain number",
	"dX = ‸dN":                                      "N ~ Poisson(2)",
	"dX = dN\nN ~ Poisson‸(X)":                      "constant",
	"dX = J dN\nN ~ Poisson(1)\n‸J = Normal(0, 1)":  "for each jump",
	"dX = dW\ncommon ‸W0":                           "no equation has dW0",
	"dX = dW\nreflect X ‸at 0":                      "reflect X below 0",
	"dX = dW\nabsorb X below ‸t":                    "stand still",
	"dX = dW\nabsorb X below 1\nreflect ‸X above 0": "clashes",
	"dX = dW\nquantity cos(‸X)":                     "put it in E[...]",
}

func TestASlipGetsItsPlaceAndRemedy(t *testing.T) {
	for marked, says := range slips {
		_, err := sde.Parse(strings.Replace(marked, "‸", "", 1) + "\nX(0) = 1")
		assertSlip(t, err, marked, says)
	}
	for marked, says := range map[string]string{
		"E[cos(‸Z)]":  "coordinates are X",
		"‸X + E[X]":   "put it in E[...]",
		"‸2 + 2":      "needs an expectation",
		"‸E[X*X(0)]":  "X(0) = x0",
		"E[X] > 0‸,5": "as in 0.5",
	} {
		_, err := mckean.Estimate(t.Context(), example(t, "oscillators"), sde.Quantity(strings.Replace(marked, "‸", "", 1)), 0.1, nil)
		assertSlip(t, err, marked, says)
	}
}

func TestParametersChangeByName(t *testing.T) {
	m := parse(t, "dX = -b X dt + σ dW; X(0) = 1; b = 2*a; a = 1/2 in [0, 2*pi]; sigma = -0.5")
	if want := []sde.Parameter{{"a", 0.5, 0, 2 * math.Pi}, {"sigma", -0.5, -1.5, -0.05}, {"T", 1, 0.1, 3}}; !slices.Equal(m.Parameters(), want) {
		t.Errorf("the parameters are %v, want %v", m.Parameters(), want)
	}
	assertSameModel(t, m.With("a", 9).With("σ", 0).With("T", 0.5), parse(t, "dX = -18 X dt; X(0) = 1; T = 0.5"))
	assertSameModel(t, m, parse(t, "dX = -X dt - 0.5 dW; X(0) = 1"))
	for says, bad := range map[string]*sde.Model{
		"did you mean sigma?": m.With("Sigma", 1).With("a", 1), "b is no parameter": m.With("b", 1), "finite": m.With("a", math.NaN()),
		"with T = -1": m.With("T", -1), "empty": nil, "Parse": {},
	} {
		_, err := mckean.Estimate(t.Context(), bad, bad.Quantity(), 0.1, nil)
		if !errors.Is(err, mckean.ErrInvalid) || !strings.Contains(err.Error(), says) || !strings.Contains(bad.String(), says) {
			t.Errorf("got %v, want it to say %q", err, says)
		}
	}
}

func lines(count int, format string) string {
	var text strings.Builder
	for i := range count {
		fmt.Fprintf(&text, format+"\n", i+1, i)
	}
	return text.String()
}

// large gives texts of about n lines or terms, each of which could take a compiler n² or 2ⁿ steps.
func large(n int) map[string]string {
	const start = "\nX(0) = 1\n"
	return map[string]string{
		"a long sum":       "dX = (0\n" + lines(n, "+ sin(%[1]d*X)") + ") dt" + start,
		"many terms":       "dX = 0 dt\n" + lines(n, "+ cos(%[1]d*X) dt") + start,
		"a long product":   "dX = (1 *\n" + lines(n, "cos(%[1]d*X) *") + "1) dt" + start,
		"a chain":          fmt.Sprintf("dX = a%d dt; a0 = X", n) + start + lines(n, "a%d = sin(a%d) + a%[2]d"),
		"a kernel's chain": fmt.Sprintf("dX = E[a%d] dt; a0 = X' - X", n) + start + lines(n, "a%d = tanh(a%d)*a%[2]d"),
		"many means":       "dX = (0\n" + lines(n/2, "+ E[sin(%[1]d*(X' - X))]") + ") dt" + start,
		"many parameters":  "dX = dW" + start + lines(n, "a%d = %d"),
		"many coordinates": "dX0 = dW; X0(0) = 0\n" + lines(n/10, "dX%d = (E[X%d] - X%[1]d) dt + X%[1]d dW%[1]d; X%[1]d(0) = 1"),
	}
}

// Allocations stand in for time, since the clock is no test.
func TestCompilingIsAboutLinear(t *testing.T) {
	n := cases(500)
	small := large(n)
	for name, text := range large(4 * n) {
		work := func(text string) float64 { return testing.AllocsPerRun(1, func() { parse(t, text) }) }
		if ratio := work(text) / work(small[name]); ratio > 5 {
			t.Errorf("%s: four times the text takes %.1f times the allocations", name, ratio)
		}
	}
}

func BenchmarkCompile(b *testing.B) {
	for _, n := range []int{2000, 8000} {
		for name, text := range large(n) {
			b.Run(fmt.Sprint(name, "/", n), func(b *testing.B) {
				for b.Loop() {
					parse(b, text)
				}
			})
		}
	}
}

func TestLimitsAreStated(t *testing.T) {
	if testing.Short() {
		t.Skip("takes seconds")
	}
	for text, says := range map[string]string{
		"dX = " + strings.Repeat("(", 100_000):                                    "nested over 200",
		"dX = " + strings.Repeat("-", 100_000) + "X dt":                           "nested over 200",
		"dX = X" + strings.Repeat("^X", 100_000):                                  "nested over 200",
		"dX = X" + strings.Repeat("'", 100_000):                                   "too many primes",
		strings.Repeat("# nothing\n", 200_000):                                    "bytes long",
		"dX = " + strings.Repeat("x", 1000):                                       "characters long",
		"dX = f60(X) dt; f0(x) = sin(x)\n" + lines(60, "f%d(x) = f%d(f%[2]d(x))"): "operations",
		"dX = f60(X) dt; f0(x) = x\n" + lines(60, "f%d(x) = f%d(x) + f%[2]d(x)"):  "operations",
		"dX = a0 dt\n" + lines(20_000, "a%[2]d = a%[1]d"):                         "rest one on another",
		"dX = a900 dt; a0 = X\n" + lines(900, "a%d = E[sin(a%d + X)]"):            "nested over",
		lines(1500, "dX%d = %d dt; X%[1]d(0) = 0"):                                "coordinates",
		"dX = dW0\ncommon W0\n" + lines(200, "dX%d = %d dW%[1]d; X%[1]d(0) = 0"):  "matrix",
		"dX = (0\n" + lines(6000, "+ E[sin(%[1]d*(X' - X))]") + ") dt":            "interactions",
	} {
		if _, err := sde.Parse(text + "\nX(0) = 1"); err == nil || !strings.Contains(err.Error(), says) || len(err.Error()) > 600 {
			t.Errorf("%.40q…: got %.700v, want it to say %q", text, err, says)
		}
	}
}

func TestLaTeX(t *testing.T) {
	m := parse(t, `dX = (θ₁ + K*E[sin(X' - X)]/2 - my_rate*(X > 0)) dt + sqrt(1 + X^2) dW # </script> $\input{x}$
		X(0) ~ Normal(0, 1e-3); theta1 = 2*K; K = 0.4; my_rate = 1; input = 3`).With("K", 2)
	const want = `\begin{aligned}
\mathrm{d}X &= \left({\theta}_{1} + K\, \frac{\mathbb{E}\!\left[\operatorname{sin}\!\left({X}' - X\right)\right]}{2} - \mathit{my}_{\mathit{rate}}\, \mathbf{1}\{X \gt 0\}\right)\, \mathrm{d}t + \sqrt{1 + {X}^{2}}\, \mathrm{d}W \\
X(0) &\sim \operatorname{Normal}\!\left(0, {10^{-3}}\right) \\
{\theta}_{1} &= 2\, K \\
K &= 2, \quad \mathit{my}_{\mathit{rate}} = 1, \quad \mathit{input} = 3, \quad T = 1
\end{aligned}`
	if got := m.LaTeX(); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func FuzzParse(f *testing.F) {
	for _, name := range sde.Examples() {
		f.Add(example(f, name).Text(), "E[X]")
	}
	for marked := range slips {
		f.Add(strings.Replace(marked, "‸", "", 1)+"\nX(0) = 1", "P[X > E[X]]/Var[X]")
	}
	f.Add("dX = P[X' < X and alive'] dt + Normal(0, X) dN + dW0; N ~ Poisson(2); common W0; absorb X below 0; X(0) ~ Gamma(2, a); a ~ Exponential(1)", "E[alive*a]")
	f.Fuzz(func(t *testing.T, text, formula string) {
		m, err := sde.Parse(text)
		if err != nil {
			if !errors.Is(err, mckean.ErrInvalid) || !strings.HasSuffix(err.Error(), "^") {
				t.Fatal(err)
			}
			return
		}
		if tex := strings.NewReplacer(`\{`, "", `\}`, "").Replace(m.LaTeX()); strings.Count(tex, "{") != strings.Count(tex, "}") || strings.ContainsAny(tex, "$#%<>") {
			t.Fatal(tex)
		}
		for _, q := range []mckean.Quantity{sde.Quantity(formula), m.Quantity()} {
			_, err = mckean.Sample(t.Context(), m, q, []int{1, 1}, 1, &mckean.Settings{MaxWork: 1e4})
			if err != nil && strings.Contains(err.Error(), "panicked") {
				t.Fatal(err)
			}
		}
	})
}
