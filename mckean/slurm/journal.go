package slurm

import (
	"fmt"
	"maps"
	"sync"

	"github.com/meanfield/meanfield/mckean/internal/batch"
	"github.com/meanfield/meanfield/mckean/internal/store"
)

// journal holds the batches of all this program's calls on a cluster. A task
// replays them on its way to its own call.
var journal = callLog{opened: map[string]int{}, records: map[string][]byte{}}

type callLog struct {
	sync.Mutex
	opened  map[string]int
	records map[string][]byte
}

// begin names a call. The count tells apart two calls with the same key.
func (l *callLog) begin(key string) (call string) {
	l.Lock()
	defer l.Unlock()
	l.opened[key]++
	call = fmt.Sprintf("%s-%d", key, l.opened[key])
	l.records[call] = nil
	return call
}

func (l *callLog) add(call string, job batch.Job, outcome batch.Outcome) {
	l.Lock()
	defer l.Unlock()
	l.records[call] = store.AppendBatch(l.records[call], call, job, outcome)
}

func (l *callLog) snapshot() map[string][]byte {
	l.Lock()
	defer l.Unlock()
	return maps.Clone(l.records)
}
