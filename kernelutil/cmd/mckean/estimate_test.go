package main

import (
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"io"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"

	"github.com/meanfield/meanfield/mckean"
	"github.com/meanfield/meanfield/mckean/slurm"
)

// runLine runs a command line, split at spaces and followed by any more arguments.
func runLine(t *testing.T, wantCode int, line string, more ...string) (stdout, stderr string) {
	t.Helper()
	var out, errs bytes.Buffer
	if code := run(t.Context(), append(strings.Fields(line), more...), &out, &errs); code != wantCode {
		t.Fatalf("%s: exit code %d, want %d\n%s%s", line, code, wantCode, &out, &errs)
	}
	return out.String(), errs.String()
}

func decoded[T any](t *testing.T, text string) (v T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &v); err != nil {
		t.Fatalf("%v in\n%s", err, text)
	}
	return v
}

func assertFields(t *testing.T, object map[string]any, fields string) {
	t.Helper()
	for field := range strings.FieldsSeq(fields) {
		if object[field] == nil {
			t.Errorf("%q is missing from %v", field, object)
		}
	}
}

const levelFields = "index particles steps samples mean variance seconds"

func TestEstimateKeepsItsContract(t *testing.T) {
	for _, method := range []string{"mc", "mlmc-steps", "mlmc-particles", "mlmc", "mimc", "mimc-adaptive"} {
		out, progress := runLine(t, exitOK, "estimate --model kuramoto --tol 5e-3 --confidence 0.9999 --json --method "+method)
		object := decoded[map[string]any](t, out)
		assertFields(t, object, "value bias stat_error converged work seconds indices")
		assertFields(t, object["indices"].([]any)[0].(map[string]any), levelFields)
		if r := decoded[mckean.Result](t, out); !r.Converged || string(r.Method) != method || math.Abs(r.Value-0.93096544859) > 5e-3 {
			t.Errorf("%s: got %v", method, r)
		}
		if !strings.Contains(progress, "100%") {
			t.Errorf("%s: the progress is %q", method, progress)
		}
	}
}

func TestEstimateUsesTheNamedModelAndQuantity(t *testing.T) {
	for line, want := range map[string]float64{
		"--set K=-1 --set sd0=0.4472135955 --qoi sync":        0.59476345713 * 0.59476345713,
		"--model linear --set multiplicative=true --qoi mean": 1.3498588076,
		"--model linear --set a=0 --set b=0":                  1 + 0.09 + 0.25,
		"--model linear --qoi time-average:mean":              0.3498588076 / 0.3,
		"--model linear --set T=0 --qoi density:0.4:1":        1 / (0.5 * math.Sqrt(2*math.Pi)),
		"--model linear --set T=0 --qoi exit:-inf,1":          0.5,
		"--model linear --set T=0 --qoi cdf:1.3,2":            0.8413447461,
		"--model burgers":                            0.67717313,
		"--model double-well --set mean0=0":          0,
		"--model flocking --set speed=2 --qoi mean":  2,
		"--model crowd --set pillar=0 --set speed=0": -1.5,
	} {
		out, progress := runLine(t, exitOK, "estimate --tol 0.03 --confidence 0.9999 --json --quiet "+line)
		if r := decoded[mckean.Result](t, out); !(math.Abs(r.Value-want) <= 0.03) || progress != "" {
			t.Errorf("%s: got %v, want %v; the progress is %q", line, r, want, progress)
		}
	}
}

func TestSampleKeepsItsContract(t *testing.T) {
	const line = "sample --index 2,1 --samples 3e2 --seed 7 --json "
	out, _ := runLine(t, exitOK, line+"--workers 1")
	assertFields(t, decoded[map[string]any](t, out), levelFields)
	got := decoded[mckean.Level](t, out)
	want, err := mckean.Sample(t.Context(), mckean.Kuramoto(), mckean.Cos, []int{2, 1}, 300, &mckean.Settings{Seed: 7})
	if err != nil || got.Mean != want.Mean || got.Particles != 20 || got.Steps != 8 || got.Samples != 300 {
		t.Errorf("got %v, want %v, %v", got, want, err)
	}
	out, _ = runLine(t, exitOK, line+"--interaction pairwise")
	if pairwise := decoded[mckean.Level](t, out); math.Abs(pairwise.Mean-got.Mean) > 1e-12 || pairwise.Work < 10*got.Work {
		t.Errorf("the pairwise sum gives %v at a work of %v, against %v at %v", pairwise, pairwise.Work, got, got.Work)
	}
}

func TestEachCommandPrintsTextJSONAndCSV(t *testing.T) {
	for line, want := range map[string][3]string{
		"estimate --tol 0.02":           {"converged to TOL 0.02", "indices", "stat_error"},
		"sample --index 0,1":            {"P = 5, N = 8: 1000 samples", "kurtosis", "a2"},
		"plan --tol 0.01":               {"best: ", "best", "work"},
		"rates --depth 2 --samples 100": {"s (variance)", "grid", "s_std_err"},
	} {
		if out, _ := runLine(t, exitOK, line); !strings.Contains(out, want[0]) {
			t.Errorf("%s: %q is missing from\n%s", line, want[0], out)
		}
		out, _ := runLine(t, exitOK, line, "--json")
		assertFields(t, decoded[map[string]any](t, out), want[1])
		out, _ = runLine(t, exitOK, line, "--csv")
		if rows, err := csv.NewReader(strings.NewReader(out)).ReadAll(); err != nil || len(rows) < 2 || !slices.Contains(rows[0], want[2]) {
			t.Errorf("%s: got %v and\n%s", line, err, out)
		}
	}
}

func TestALimitPrintsWhatWasReached(t *testing.T) {
	for _, limit := range []string{"--tol 1e-6 --max-time 100ms", "--tol 1e-5 --max-work 1e6", "--tol 1e-12"} {
		out, errs := runLine(t, exitFailed, "estimate --json "+limit)
		if r := decoded[mckean.Result](t, out); r.Converged || r.Status != mckean.Limited || !strings.Contains(errs, "--max-") {
			t.Errorf("%s: got %v and %q", limit, r, errs)
		}
	}
	if _, errs := runLine(t, exitFailed, "sample --index 40,40"); !strings.Contains(errs, "limit") {
		t.Errorf("got %q", errs)
	}
}

func TestAFailureIsStillOneJSONObject(t *testing.T) {
	const blowsUp = " --model linear --set a=1e9"
	lines := map[string]int{
		"sample --index 40,40": exitFailed, "rates --max-work 1": exitFailed, "store list estimate_test.go": exitFailed,
		"sample": exitUsage, "store clear absent": exitUsage, "store list": exitUsage, "store --nonesuch": exitUsage,
	}
	for _, name := range samplingCommands {
		lines[name+blowsUp] = exitFailed
		for _, bad := range []string{
			"--nonesuch", "--seed -1", "extra", "--csv", "--model absent.sde", "--model main.go", "--model .", "--set J=1",
			"--qoi E[Y]", "--sampling qmc --p0 5", "--times 9",
		} {
			lines[name+" "+bad] = exitUsage
		}
	}
	for line, code := range lines {
		out, errs := runLine(t, code, line, "-json")
		if message, _ := decoded[map[string]any](t, out)["error"].(string); message == "" || !strings.Contains(errs, message) {
			t.Errorf("%s: got %s and %q", line, out, errs)
		}
	}
	for _, line := range []string{"sample --json=false", "sample -- --json", "sample --json --json=0"} {
		if out, _ := runLine(t, exitUsage, line); out != "" {
			t.Errorf("%s printed %s", line, out)
		}
	}
}

var samplingCommands = []string{"sample --index 0,1", "estimate", "plan", "rates"}

func TestAnInterruptIsOneJSONObject(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, name := range samplingCommands {
		var out bytes.Buffer
		code := run(ctx, strings.Fields(name+" --json"), &out, io.Discard)
		if code != exitFailed || decoded[map[string]any](t, out.String())["error"] != "interrupted" {
			t.Errorf("%s: exit code %d, and\n%s", name, code, &out)
		}
	}
}

func TestASamplesUnknownMomentsAreBlank(t *testing.T) {
	level := levelReport{mckean.Level{Index: []int{0, 1}, Samples: 2, Mean: math.NaN(), Variance: math.Inf(1), Work: 8}}
	var table, object strings.Builder
	err := errors.Join(level.WriteCSV(&table), printJSON(&object, level, nil))
	if err != nil || !strings.HasSuffix(table.String(), "\n0,1,0,0,2,,,0,8,0\n") || !strings.Contains(object.String(), `"variance": null`) {
		t.Errorf("got %v,\n%s%s", err, &table, &object)
	}
}

// An interrupter cancels a command at its first sign of progress.
type interrupter struct{ cancel func() }

func (i interrupter) Write(p []byte) (int, error) {
	i.cancel()
	return len(p), nil
}

func TestAnInterruptPrintsWhatWasReached(t *testing.T) {
	for line, want := range map[string]string{
		"estimate --tol 2e-6":               "NOT CONVERGED",
		"sample --index 1,1 --samples 1e10": "index (1, 1)",
	} {
		ctx, cancel := context.WithCancel(t.Context())
		var out bytes.Buffer
		if code := run(ctx, strings.Fields(line), &out, interrupter{cancel}); code != exitFailed || !strings.Contains(out.String(), want) {
			t.Errorf("%s: exit code %d, and\n%s", line, code, &out)
		}
		cancel()
	}
}

func TestBadSettingsAreNamed(t *testing.T) {
	for line, want := range map[string][2]string{
		"estimate --tol 0":                               {"--tol", "above 0"},
		"estimate --tol -1":                              {"--tol", "above 0"},
		"plan --tol NaN":                                 {"--tol", "finite"},
		"estimate --tol 0,01":                            {"--tol", "no comma"},
		"estimate --confidence 0":                        {"--confidence", "above 0 and below 1"},
		"estimate --confidence 1":                        {"--confidence", "above 0 and below 1"},
		"estimate --theta 0":                             {"--theta", "above 0 and below 1"},
		"estimate --method best":                         {`"best"`, "mc, mlmc-steps"},
		"estimate --model ising":                         {`"ising"`, "kuramoto, linear"},
		"estimate --model=":                              {`""`, "kuramoto, linear"},
		"estimate --set J=1":                             {`"J"`, "K, sigma, sd0, spread, T"},
		"estimate --set K":                               {"NAME=VALUE", "K, sigma"},
		"estimate --set K=0,4":                           {"K=0,4", "no comma"},
		"estimate --set K=NaN":                           {"K=NaN", "finite"},
		"estimate --set T=-1":                            {"T=-1", "at least 0"},
		"estimate --model crowd --set range=0":           {"range=0", "above 0"},
		"estimate --model double-well --set tamed=2":     {"tamed=2", "true, false"},
		"estimate --qoi tan":                             {`"tan"`, "cos | sin | sync"},
		"estimate --qoi cdf":                             {`"cdf"`, "cdf:X1"},
		"estimate --qoi cos:2":                           {`"cos:2"`, "cdf:X1"},
		"estimate --qoi cdf:1,x":                         {`"x"`, "finite"},
		"estimate --qoi density:0:1":                     {"bandwidth", "above 0"},
		"estimate --qoi exit:2,1":                        {"exit:", "lower first"},
		"estimate --qoi path-max:exit:0,1":               {"path max", "final state"},
		"estimate --model linear --interaction pairwise": {`"pairwise"`, "averages"},
		"estimate --sampling sobol":                      {"--sampling", "iid, qmc"},
		"estimate --sampling qmc --p0 5":                 {"--p0", "two"},
		"estimate --beta-t 1":                            {"--beta-t", "from 2"},
		"estimate --p0 0":                                {"--p0", "from 1"},
		"estimate --workers 1.5":                         {"--workers", "whole"},
		"estimate --seed -1":                             {"--seed", "from 0"},
		"estimate --max-time 30":                         {"--max-time", "30s"},
		"estimate --max-memory 4G":                       {"--max-memory", "4GiB"},
		"estimate --store=":                              {"--store", "empty"},
		"estimate --tol 1 --rel-tol 1":                   {"--rel-tol", "not both"},
		"sample":                                         {"--index", "2,1"},
		"sample --index -1,0":                            {"--index", "at least 0"},
		"sample --index 1":                               {"--index", "two whole"},
		"sample --index 1,2,3":                           {"--index", "two whole"},
		"sample --index a,b":                             {"--index", "two whole"},
		"sample --index 0,0 --samples 0":                 {"--samples", "from 1"},
		"rates --depth 0":                                {"--depth", "from 2"},
		"store list":                                     {"folder", "list DIR"},
		"store show here":                                {`"show"`, "list, clear"},
	} {
		if out, errs := runLine(t, exitUsage, line); out != "" || !strings.Contains(errs, want[0]) || !strings.Contains(errs, want[1]) {
			t.Errorf("%s: got %q and %q, want a message with %q", line, out, errs, want)
		}
	}
}

func TestEverySettingHasItsFlag(t *testing.T) {
	flags, tol := pflag.NewFlagSet("", pflag.ContinueOnError), 0.0
	p := defineProblem(flags, func(s *mckean.Settings) { defineAccuracy(flags, &tol, s) })
	err := flags.Parse(strings.Fields(`--confidence 0.9 --theta 0.8 --seed 010 --sampling qmc --scheme euler --coupling subset
		--extrapolate --importance --rel-tol 1% --p0 2 --n0 3 --beta-p 4 --beta-t 5 --finite-p 6 --w-p 1 --w-t 2 --s-p 3 --s-t 4 --gamma-p 5 --workers 7
		--max-time 1m --max-work 1e9 --max-memory 1.5KiB --store here --slurm-partition a --slurm-account b --slurm-time-limit 2h
		--slurm-tasks 8 --slurm-cores 9 --slurm-attempts 2 --slurm-dir c --slurm-option=--mem=8G --slurm-option=--nodelist=a,b`))
	if err == nil {
		_, _, err = p.resolve()
	}
	want := mckean.Settings{
		Confidence: 0.9, Theta: 0.8, Seed: 10, Sampling: mckean.QMC, Scheme: mckean.Euler, Coupling: mckean.Subset, Extrapolate: true,
		Importance: true, Relative: true, P0: 2, N0: 3, BetaP: 4, BetaT: 5, FiniteP: 6, Rates: mckean.Rates{WP: 1, WT: 2, SP: 3, ST: 4, GammaP: 5}, Workers: 7,
		MaxTime: time.Minute, MaxWork: 1e9, MaxMemory: 1536, Store: "here",
		Cluster: slurm.Cluster{
			Partition: "a", Account: "b", TimeLimit: 2 * time.Hour, Tasks: 8, Cores: 9, Attempts: 2, Dir: "c",
			Options: []string{"--mem=8G", "--nodelist=a,b"},
		},
	}
	if err != nil || !reflect.DeepEqual(p.settings, want) {
		t.Errorf("got %+v, %v\nwant %+v", p.settings, err, want)
	}
	for field, v := range reflect.ValueOf(want).Fields() {
		if v.IsZero() && field.Name != "Method" { // which is estimate's alone
			t.Errorf("Settings.%s has no flag in this test", field.Name)
		}
	}
}

func TestEveryParameterSetsItsOwnField(t *testing.T) {
	listing, _ := runLine(t, exitOK, "models")
	for _, b := range builtins {
		model, parameters := b.build("")
		if name := model.System().Name; name != b.name || !strings.Contains(listing, name+": ") {
			t.Errorf("%s is called %s, or is not listed", b.name, name)
		}
		for field, v := range reflect.ValueOf(model).Elem().Fields() {
			if field.Name == "Pairwise" { // set by --interaction
				continue
			}
			i := slices.IndexFunc(parameters, func(p parameter) bool { return strings.EqualFold(p.name, field.Name) })
			if i < 0 {
				t.Fatalf("%s has no parameter for %s", b.name, field.Name)
			}
			if p := parameters[i]; !strings.Contains(listing, " "+p.name+"="+p.String()) {
				t.Errorf("the default of %s is not listed", p.name)
			}
			before, text := v.Interface(), "123"
			if v.Kind() == reflect.Bool {
				text = map[bool]string{true: "false", false: "true"}[v.Bool()]
			}
			if err := parameters[i].Set(text); err != nil || v.Interface() == before {
				t.Errorf("%s: %s did not change: %v", b.name, field.Name, err)
			}
		}
	}
}

func TestALostResultIsAFailure(t *testing.T) {
	reader, closed := io.Pipe()
	if err := reader.Close(); err != nil {
		t.Fatal(err)
	}
	if code := run(t.Context(), []string{"sample", "--index", "0,0"}, closed, io.Discard); code != exitFailed {
		t.Errorf("exit code %d", code)
	}
}

func TestTheManualCoversEveryFlag(t *testing.T) {
	manual, err := os.ReadFile("../../../docs/command.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []command{estimateCommand, sampleCommand, planCommand, ratesCommand, storeCommand} {
		flags := pflag.NewFlagSet(c.name, pflag.ContinueOnError)
		c.define(flags)
		flags.VisitAll(func(f *pflag.Flag) {
			if !bytes.Contains(manual, []byte("`--"+f.Name)) {
				t.Errorf("%s --%s is not in the manual", c.name, f.Name)
			}
		})
	}
}
