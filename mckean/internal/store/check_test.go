package store

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/moments"
)

// variant is one of many samplers that share a digest. It changes each normal sample z of a job.
type variant func(job batch.Job, z float64) float64

func normal(_ batch.Job, z float64) float64 { return z }

func (variant) Cost(term batch.Term) batch.Cost {
	return batch.Cost{Work: 1, Bytes: float64(1 + term.Index[0])}
}

func (v variant) Sample(_ context.Context, seed uint64, job batch.Job) (moments.Vector, error) {
	r, m, values := rand.New(rand.NewChaCha8(job.Stream(seed))), moments.New(1, 0), make([]float64, job.Samples)
	for i := range values {
		values[i] = v(job, r.NormFloat64())
		if math.IsNaN(values[i]) {
			return m, errors.New("NaN")
		}
	}
	m.Add([][]float64{values})
	return m, nil
}

// jobsAt lists batches of one level. Of 160, the first 10 are checked.
func jobsAt(level, from, to int) (jobs []batch.Job) {
	for number := from; number < to; number++ {
		jobs = append(jobs, batch.Job{Term: batch.Mixed(batch.Index{level}, batch.Index{}), Number: int64(number), Samples: 100})
	}
	return jobs
}

var twoTerms = slices.Concat(jobsAt(1, 0, 160), jobsAt(0, 0, 160))

// counter counts what it computes and what it is told of.
type counter struct{ computed, recorded int }

func (c *counter) Run(ctx context.Context, round batch.Round, done func(int, batch.Outcome)) error {
	return batch.Local{Workers: 1}.Run(ctx, round, func(i int, o batch.Outcome) { c.computed++; done(i, o) })
}

func (c *counter) Record(batch.Job, batch.Outcome) { c.recorded++ }

type visit struct {
	id       Identity
	maxBytes float64
	counter
	reused   int
	warnings []string
}

// run fails the test if any round is given a batch that is not the variant's own.
func (v visit) run(t *testing.T, dir string, sampler variant, rounds ...[]batch.Job) visit {
	t.Helper()
	v.id.Digest = testKey
	problem := &batch.Problem{Sampler: sampler, Label: "toy", Notify: func(string) {}, Warn: func(w string) { v.warnings = append(v.warnings, w) }}
	s := Open(dir, v.id, problem, &v.counter, v.maxBytes)
	for _, jobs := range rounds {
		left := len(jobs)
		must(t, s.Run(t.Context(), batch.Round{Problem: problem, Jobs: jobs}, func(i int, o batch.Outcome) {
			want, _ := sampler.Sample(t.Context(), 0, jobs[i])
			left--
			if math.Abs(o.Moments.Parts[0].Mean-want.Parts[0].Mean) > 1e-13 {
				t.Errorf("%v is stale", jobs[i])
			}
			if o.Reused {
				v.reused++
			}
		}))
		if left != 0 {
			t.Errorf("%d jobs were not reported", left)
		}
	}
	if v.recorded != v.reused {
		t.Errorf("a cluster would know of %d of the %d reused batches", v.recorded, v.reused)
	}
	return v
}

func wantEntries(t *testing.T, dir string, want ...int) {
	t.Helper()
	entries, err := List(dir)
	var batches []int
	for _, e := range entries {
		batches = append(batches, e.Batches)
	}
	if slices.Sort(batches); err != nil || !slices.Equal(batches, want) {
		t.Errorf("the entries hold %v batches, want %v: %v", batches, want, err)
	}
}

func TestACheckRecomputesASmallShareUpToRounding(t *testing.T) {
	dir := t.TempDir()
	// The second term is rounding error alone.
	rounded := func(by float64) variant {
		return func(job batch.Job, z float64) float64 { return z*float64(1-job.Term.Diff) + by*z }
	}
	visit{}.run(t, dir, rounded(1e-16), twoTerms)
	if v := (visit{}).run(t, dir, rounded(1e-14), twoTerms, jobsAt(0, 160, 170)); v.computed > 2*12+10 || v.computed+v.reused != 330 {
		t.Errorf("got %+v", v)
	}
	wantEntries(t, dir, 330)
}

func TestAChangeThatFewBatchesShowIsCaught(t *testing.T) {
	// Each spike is in one batch of the difference, far from its first.
	spike := func(height, side float64) variant {
		return func(job batch.Job, z float64) float64 {
			if job.Term.Diff == 1 && job.Number == 100+int64(side) && z > 1.5 {
				return side * height
			}
			return z
		}
	}
	both := func(up, down float64) variant {
		return func(job batch.Job, z float64) float64 { return spike(up, 1)(job, z) + spike(down, -1)(job, z) - z }
	}
	from := func(number int64) variant {
		return func(job batch.Job, z float64) float64 { return float64(min(max(job.Number-number, 0), 1)) * z }
	}
	for name, pair := range map[string][2]variant{
		"a high event":          {both(9, 90), both(10, 90)},
		"a low event":           {both(90, 9), both(90, 10)},
		"where nothing varied":  {from(1000), from(158)},
		"one term":              {normal, func(job batch.Job, z float64) float64 { return z + 1e-8*float64(job.Term.Diff) }},
		"one more rare event":   {rare(map[int64]bool{50: true}), rare(map[int64]bool{50: true, 120: true})},
		"beside an overflowing": {func(job batch.Job, z float64) float64 { return 1e200 * z }, normal},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			visit{}.run(t, dir, pair[0], twoTerms)
			// The early rounds hold nothing that differs.
			v := visit{}.run(t, dir, pair[1], jobsAt(0, 0, 4), jobsAt(0, 4, 45), slices.Concat(jobsAt(1, 0, 160), jobsAt(0, 45, 160)))
			if v.reused > 0 || v.computed != 320 {
				t.Errorf("got %+v", v)
			}
			visit{}.run(t, dir, pair[0], twoTerms)
			wantEntries(t, dir, 320, 320)
		})
	}
}

func rare(in map[int64]bool) variant {
	return func(job batch.Job, z float64) float64 {
		if in[job.Number] && z > 1.5 {
			return z + 1000 - float64(job.Number)
		}
		return z
	}
}

func TestOnlyKnownPartsMayHaveTailsThatNeverVary(t *testing.T) {
	batches := Batches{}
	for _, job := range jobsAt(0, 0, 160) {
		m, _ := variant(normal).Sample(t.Context(), 0, job)
		m.Parts = []moments.Central{{}, m.Parts[0], {Mean: 1}}
		batches[job] = batch.Outcome{Moments: m}
	}
	s := Store{id: Identity{KnownParts: true}, problem: &batch.Problem{Sampler: variant(normal)}}
	checks := func(key string) int {
		return len(s.newCandidate(entry{folder: folderOf("", key), batches: batches}).checks)
	}
	if own, labelled := checks(keyIn(testKey, randomName())), checks(testKey); own > 12 || labelled != 160 {
		t.Errorf("%d batches are checked under a key, and %d under a label", own, labelled)
	}
}

func TestAShortCallDoesNotPayForALongOnesCheck(t *testing.T) {
	dir := t.TempDir()
	visit{}.run(t, dir, normal, twoTerms)
	if v := (visit{}).run(t, dir, normal, jobsAt(0, 0, 3)); v.computed != 3 {
		t.Errorf("got %+v", v)
	}
	wantEntries(t, dir, 320)
}

func TestAnotherWitnessCostsNoCheck(t *testing.T) {
	dir := t.TempDir()
	with := func(witness float64) visit {
		return visit{id: Identity{Witness: []float64{math.Sqrt(1 - witness), witness}}}
	}
	with(1).run(t, dir, normal, twoTerms)
	if v := with(1+1e-13).run(t, dir, normal, twoTerms); v.reused == 0 {
		t.Errorf("with rounding: %+v", v)
	}
	if v := with(1+1e-8).run(t, dir, normal, jobsAt(0, 0, 160)); v.computed != 160 {
		t.Errorf("with another witness: %+v", v)
	}
}

func TestATermThatTheCallDoesNotNeedCannotFailIt(t *testing.T) {
	dir := t.TempDir()
	visit{}.run(t, dir, normal, twoTerms)
	failing := func(job batch.Job, z float64) float64 { return z * math.Sqrt(1-2*float64(job.Term.Diff)) }
	if v := (visit{maxBytes: 1}).run(t, dir, failing, jobsAt(0, 0, 160)); v.reused == 0 {
		t.Errorf("a term beyond the memory limit was checked: %+v", v)
	}
	if v := (visit{}).run(t, dir, failing, jobsAt(0, 0, 160)); v.reused > 0 {
		t.Errorf("an entry that failed its check was used: %+v", v)
	}
}

func TestACheckedEntryIsMended(t *testing.T) {
	dir, with := t.TempDir(), visit{id: Identity{Witness: []float64{1}}}
	with.run(t, dir, normal, twoTerms)
	folders, _ := foldersIn(dir)
	file, data := onlyFile(t, folders[0])
	put(t, file, data[:len(data)-5])
	for _, warnings := range []int{1, 0} {
		if v := with.run(t, dir, normal, twoTerms); v.reused == 0 || len(v.warnings) != warnings {
			t.Errorf("got %+v, want %d warnings", v, warnings)
		}
	}
	wantEntries(t, dir, 320)
}

func TestAnEntryOfTheFirstReleaseIsNeverWritten(t *testing.T) {
	dir, data := t.TempDir(), heading{key: testKey, label: "toy"}.records()
	for _, job := range twoTerms {
		m, _ := variant(normal).Sample(t.Context(), 0, job)
		data = AppendBatch(data, testKey, job, batch.Outcome{Moments: m})
	}
	data = append(data, "torn"...)
	file := filepath.Join(folderOf(dir, testKey), newFileName())
	put(t, file, data)
	if v := (visit{}).run(t, dir, normal, twoTerms, jobsAt(0, 160, 170)); v.reused == 0 {
		t.Errorf("got %+v", v)
	}
	wantEntries(t, dir, 10, 320)
	if after, err := os.ReadFile(file); !reflect.DeepEqual(after, data) {
		t.Errorf("the file has changed: %v", err)
	}
	if v := (visit{id: Identity{Corrected: true, Complete: true}}).run(t, dir, normal, twoTerms); v.reused > 0 {
		t.Errorf("samples that are known to be wrong were used: %+v", v)
	}
}
