package stored

import (
	"unsafe"

	"github.com/txkv/txkv/txn/internal/table"
)

// replayBatch is how many effects are gathered before they are loaded.
const replayBatch = 32

// replay loads the log's effects on one space a batch at a time. The rows that they
// name are scattered, and fetching a batch together lets the cache misses overlap.
type replay struct {
	store    *table.Store
	space    byte
	text     []byte // of the keys
	keys     []string
	versions []*table.Version
}

// add copies key.
func (r *replay) add(space byte, key []byte, v *table.Version) {
	if space != r.space || len(r.keys) == replayBatch {
		r.flush()
	}
	r.space, r.text = space, append(r.text, key...)
	copied := r.text[len(r.text)-len(key):]
	r.keys, r.versions = append(r.keys, unsafe.String(unsafe.SliceData(copied), len(copied))), append(r.versions, v)
}

func (r *replay) flush() {
	r.store.Prefetch(r.space, r.keys)
	for i, key := range r.keys {
		if v := r.versions[i]; v.Deleted() {
			r.store.Load(r.space, key, v)
		} else {
			r.store.LoadValue(r.space, key, v.Value)
		}
	}
	r.text, r.keys, r.versions = r.text[:0], r.keys[:0], r.versions[:0]
}
