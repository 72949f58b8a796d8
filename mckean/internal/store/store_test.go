package store

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/moments"
)

var testKey = strings.Repeat("0123456789abcdef", 4)

func known(digest string) Identity { return Identity{Digest: digest, Complete: true} }

func homeOf(dir, digest string) string { return folderOf(dir, keyIn(digest, digest[:variantDigits])) }

// toy counts the batches that it draws.
type toy struct{ drawn atomic.Int64 }

func (*toy) Cost(batch.Term) batch.Cost { return batch.Cost{Work: 1, Size: 1, Grain: 1, Bytes: 1} }

func (s *toy) Sample(_ context.Context, seed uint64, job batch.Job) (moments.Vector, error) {
	s.drawn.Add(1)
	r := rand.New(rand.NewChaCha8(job.Stream(seed)))
	m := moments.New(2, 1)
	for range job.Samples {
		m.Add([][]float64{{r.NormFloat64()}, {r.Float64()}})
	}
	return m, nil
}

func someJobs(n int) (jobs []batch.Job) {
	for i := range n {
		jobs = append(jobs, batch.Job{Term: batch.Diagonal(batch.Index{i % 3, i % 2}, batch.Index{}), Number: int64(i), Samples: 4})
	}
	return jobs
}

type call struct {
	drawn, reused int
	warnings      []string
}

// run opens the store afresh, and checks every outcome against the sampler's.
func run(t testing.TB, dir, key string, jobs []batch.Job) (c call) {
	t.Helper()
	sampler := new(toy)
	problem := &batch.Problem{Sampler: sampler, Label: "toy", Warn: func(w string) { c.warnings = append(c.warnings, w) }}
	got := make([]moments.Vector, len(jobs))
	err := Open(dir, known(key), problem, batch.Local{Workers: 2}, 0).Run(t.Context(), batch.Round{Problem: problem, Jobs: jobs}, func(i int, o batch.Outcome) {
		got[i] = o.Moments
		if o.Reused {
			c.reused++
		}
	})
	c.drawn = int(sampler.drawn.Load())
	for i, job := range jobs {
		if want, _ := sampler.Sample(t.Context(), 0, job); err != nil || !reflect.DeepEqual(got[i], want) {
			t.Errorf("job %d: got %v, %v; want %v", i, got[i], err, want)
		}
	}
	return c
}

func (c call) want(t *testing.T, drawn, reused, warnings int) {
	t.Helper()
	if c.drawn != drawn || c.reused != reused || len(c.warnings) != warnings {
		t.Errorf("got %+v; want %d drawn, %d reused and %d warnings", c, drawn, reused, warnings)
	}
}

func onlyFile(t *testing.T, folder string) (name string, data []byte) {
	t.Helper()
	files, err := filesIn(folder)
	if len(files) != 1 {
		t.Fatalf("files = %v, %v", files, err)
	}
	data, err = os.ReadFile(files[0])
	must(t, err)
	return files[0], data
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func put(t *testing.T, name string, data []byte) {
	t.Helper()
	must(t, os.MkdirAll(filepath.Dir(name), 0o777))
	must(t, os.WriteFile(name, data, 0o666))
}

func TestComputesOnlyWhatIsMissing(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "not made yet")
	run(t, dir, testKey, someJobs(10)).want(t, 10, 0, 0)
	run(t, dir, testKey, someJobs(10)).want(t, 0, 10, 0)
	run(t, dir, testKey, someJobs(25)).want(t, 15, 10, 0)
	run(t, dir, strings.Repeat("f", 64), someJobs(10)).want(t, 10, 0, 0)

	resized := someJobs(1)
	resized[0].Samples++
	run(t, dir, testKey, resized).want(t, 1, 0, 0)
}

func TestKeepsTheBatchesOfACancelledRound(t *testing.T) {
	dir, jobs := t.TempDir(), someJobs(20)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	problem := &batch.Problem{Sampler: new(toy)}
	err := Open(dir, known(testKey), problem, batch.Local{Workers: 1}, 0).Run(ctx, batch.Round{Problem: problem, Jobs: jobs}, func(i int, _ batch.Outcome) {
		if i == 6 {
			cancel()
		}
	})
	if !errors.Is(err, context.Canceled) {
		t.Fatalf("err = %v", err)
	}
	run(t, dir, testKey, jobs).want(t, 13, 7, 0)
}

func TestDamageIsReportedOnceAndComputedAgain(t *testing.T) {
	for name, c := range map[string]struct {
		damage func([]byte) []byte
		lost   int
	}{
		"torn":           {func(b []byte) []byte { return b[:len(b)-5] }, 1},
		"empty":          {func([]byte) []byte { return nil }, 10},
		"flipped bit":    {func(b []byte) []byte { b[len(b)/2] ^= 1; return b }, 1},
		"bad label":      {func(b []byte) []byte { b[0] = 0; return b }, 0},
		"zeros":          {func(b []byte) []byte { clear(b); return b }, 10},
		"trailing bytes": {func(b []byte) []byte { return append(b, marker+"B\xff\xff\xff\xffmore"...) }, 0},
	} {
		t.Run(name, func(t *testing.T) {
			dir, jobs := t.TempDir(), someJobs(10)
			run(t, dir, testKey, jobs)
			file, data := onlyFile(t, homeOf(dir, testKey))
			put(t, file, c.damage(data))
			run(t, dir, testKey, jobs).want(t, c.lost, 10-c.lost, 1)
			run(t, dir, testKey, jobs).want(t, 0, 10, 0)
		})
	}
}

func TestAnyChangedByteLosesItsRecordAndNoOther(t *testing.T) {
	var data []byte
	want := Batches{}
	for _, job := range someJobs(3) {
		m, _ := new(toy).Sample(t.Context(), 0, job)
		want[job] = batch.Outcome{Moments: m, Seconds: 1}
		data = AppendBatch(data, testKey, job, want[job])
	}
	r := rand.New(rand.NewPCG(1, 1))
	for at := range data {
		change := byte(1 + r.IntN(255))
		data[at] ^= change
		got := Batches{}
		scanned := Scan(data, testKey, got.Add)
		for job, outcome := range got {
			if !reflect.DeepEqual(outcome, want[job]) {
				t.Fatalf("byte %d: believed %v", at, outcome)
			}
		}
		if len(got) != 2 || scanned.Sound != len(data)*2/3 {
			t.Fatalf("byte %d: %d batches, %+v", at, len(got), scanned)
		}
		data[at] ^= change
	}
}

func TestAnotherProblemsFileIsNotBelieved(t *testing.T) {
	dir, other := t.TempDir(), strings.Repeat("f", 64)
	run(t, dir, testKey, someJobs(3))
	must(t, os.Rename(homeOf(dir, testKey), homeOf(dir, other)))
	run(t, dir, other, someJobs(3)).want(t, 3, 0, 1)
}

func TestWritersShareAStore(t *testing.T) {
	dir := t.TempDir()
	var writers sync.WaitGroup
	for w := range 4 {
		writers.Go(func() {
			for n := range 10 {
				run(t, dir, testKey, someJobs(10*n+w+7))
			}
		})
	}
	writers.Wait()
	run(t, dir, testKey, someJobs(100)).want(t, 0, 100, 0)
	if entries, err := List(dir); err != nil || len(entries) != 1 || entries[0].Batches != 100 {
		t.Errorf("List = %+v, %v", entries, err)
	}
}

func TestUnusableFolderOnlyWarns(t *testing.T) {
	file := filepath.Join(t.TempDir(), "a file")
	put(t, file, []byte("mine"))
	run(t, file, testKey, someJobs(5)).want(t, 5, 0, 2) // it can be neither read nor written
}

func TestClearRemovesOnlyItsOwnFiles(t *testing.T) {
	dir, outside := t.TempDir(), t.TempDir()
	run(t, dir, testKey, someJobs(3))
	run(t, dir, strings.Repeat("f", 64), someJobs(3))
	const likeOurs = "0123456789abcdef.batches"
	others := []string{
		filepath.Join(dir, "thesis.tex"),
		filepath.Join(dir, likeOurs),
		filepath.Join(homeOf(dir, testKey), "notes.txt"),
		filepath.Join(dir, "v2-"+testKey, likeOurs),
		filepath.Join(outside, likeOurs),
	}
	for _, name := range others {
		put(t, name, []byte("not version 1"))
	}
	must(t, os.Symlink(outside, filepath.Join(dir, folderPrefix+strings.Repeat("e", 64))))
	run(t, dir, testKey, someJobs(3)).want(t, 0, 3, 0)

	must(t, Clear(dir))
	if entries, err := List(dir); err != nil || len(entries) != 0 {
		t.Errorf("List = %v, %v", entries, err)
	}
	for _, name := range others {
		if data, err := os.ReadFile(name); string(data) != "not version 1" {
			t.Errorf("%s = %q, %v", name, data, err)
		}
	}
	must(t, Clear(filepath.Join(dir, "missing")))
}

// The fixture was written from docs/store.md, without this package. It must never change.
func TestVersion1Opens(t *testing.T) {
	const dir = "testdata"
	want := Batches{
		{Number: 0, Samples: 64}: {Seconds: 0.25, Moments: moments.Vector{
			N: 64, Parts: []moments.Central{{Mean: math.Pi, M2: 2, M3: -3, M4: 4e-300}},
		}},
		{Term: batch.Term{Index: batch.Index{1, 2, 3, 4, 5, 6}, Diff: 3, Diagonal: true}, Number: 7, Samples: 1 << 40}: {
			Seconds: 1.5, Moments: moments.Vector{
				N: 1 << 40, Parts: []moments.Central{{Mean: 1, M2: 2, M3: 3, M4: 4}, {Mean: 5, M2: 6, M3: 7, M4: 8}}, Cross: []float64{-0.5},
			},
		},
	}
	if got, err := readEntry(folderOf(dir, testKey)); err != nil || got.damaged != nil || !reflect.DeepEqual(got.batches, want) {
		t.Errorf("got  %v, %v\nwant %v", got, err, want)
	}
	entries, err := List(dir)
	if err != nil || len(entries) != 1 {
		t.Fatalf("List = %v, %v", entries, err)
	}
	_, data := onlyFile(t, folderOf(dir, testKey))
	if e := entries[0]; e.Key != testKey || e.Label != "ψ of a fixture" || e.Batches != 2 || e.Seconds != 1.75 || e.Bytes != int64(len(data)) {
		t.Errorf("entry = %+v", e)
	}
	for job, outcome := range want {
		if !strings.Contains(string(data), string(AppendBatch(nil, testKey, job, outcome))) {
			t.Errorf("%v is no longer written as in version 1", job)
		}
	}
}

func TestTheReleasesStoreOpensWhole(t *testing.T) {
	folders, err := foldersIn("testdata/release/store")
	must(t, err)
	batches := 0
	for _, folder := range folders {
		e, err := readEntry(folder)
		batches += len(e.batches)
		if err != nil || e.damaged != nil {
			t.Errorf("%s: %v, %v", folder, e.damaged, err)
		}
	}
	if len(folders) != 7 || batches != 1046 {
		t.Errorf("%d entries and %d batches", len(folders), batches)
	}
}

func BenchmarkOpen5000(b *testing.B) {
	dir := b.TempDir()
	run(b, dir, testKey, someJobs(5000))
	for b.Loop() {
		Open(dir, known(testKey), &batch.Problem{}, nil, 0)
	}
}
