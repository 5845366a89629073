package stored

import (
	"hash/maphash"
	"math/bits"
	"runtime"
	"sync"
	"unsafe"

	"github.com/txkv/txkv/mvcc"
	"github.com/txkv/txkv/txn/internal/table"
)

const (
	// A batch takes a millisecond or so to load, which makes handing it over cheap.
	// Its values count towards its size, since it holds even those that it replaces.
	laneRows, batchBytes = 8 << 10, 1 << 20
	// prefetchRows is how many rows are fetched together, so that their cache misses overlap.
	prefetchRows = 32
	// maxLanes is how many goroutines can fetch rows before they queue to change them.
	maxLanes = 4
)

var laneSeed = maphash.MakeSeed()

// loader puts one batch of rows into the store on other goroutines, while recovery
// reads and decodes the next. They end by themselves, so a recovery that fails need
// not wait for them.
type loader struct {
	store   *table.Store
	filling batch
	lanes   uint64 // is zero until the replay starts

	// These belong to the other goroutines while any is busy.
	busy    sync.WaitGroup
	storeMu sync.Mutex // lets one at a time change the store
	loading batch
	preload mvcc.Preload[table.Value]
}

// batch has the rows of a checkpoint in its first lane. The log's effects are spread
// over the lanes by key, so those on one key stay in order.
type batch struct {
	keys  []byte
	bytes int64 // of keys and values
	lanes [maxLanes][]loadedRow
}

type loadedRow struct {
	value            table.Value
	keyStart, keyEnd int32
	space            byte
	deleted          bool
}

func (b *batch) key(r *loadedRow) string {
	key := b.keys[r.keyStart:r.keyEnd]
	return unsafe.String(unsafe.SliceData(key), len(key)) // which the store copies
}

// add copies key.
func (l *loader) add(space byte, key []byte, v table.Value, deleted bool) {
	b := &l.filling
	start := len(b.keys)
	b.keys = append(b.keys, key...)
	lane, _ := bits.Mul64(maphash.Bytes(laneSeed, key), l.lanes)
	b.lanes[lane] = append(b.lanes[lane], loadedRow{v, int32(start), int32(len(b.keys)), space, deleted})
	b.bytes += int64(len(key)) + v.TextBytes()
	if len(b.lanes[lane]) == laneRows || b.bytes >= batchBytes {
		l.handOver()
	}
}

func (l *loader) handOver() {
	l.busy.Wait()
	l.loading, l.filling = l.filling, l.loading
	l.filling.keys, l.filling.bytes = l.filling.keys[:0], 0
	for lane, rows := range l.filling.lanes {
		clear(rows)
		l.filling.lanes[lane] = rows[:0]
	}
	if l.lanes == 0 {
		l.busy.Go(func() { l.gather(l.loading.lanes[0]) })
	}
	for _, rows := range l.loading.lanes[:l.lanes] {
		l.busy.Go(func() { l.replay(rows) })
	}
}

// startReplay indexes the checkpoint's rows. What is added after it comes from the log.
func (l *loader) startReplay() {
	l.handOver()
	l.busy.Wait()
	l.lanes = uint64(min(runtime.GOMAXPROCS(0), maxLanes))
	l.busy.Go(func() {
		l.store.Fill(&l.preload)
		l.store.TrackChanges()
	})
}

// finish returns when all that was added is in the store.
func (l *loader) finish() {
	l.handOver()
	l.busy.Wait()
	l.loading, l.filling = batch{}, batch{}
}

func (l *loader) gather(rows []loadedRow) {
	for i := range rows {
		l.preload.AddValue(rows[i].space, l.loading.key(&rows[i]), rows[i].value)
	}
}

// replay spends most of its time fetching rows, which needs no lock.
func (l *loader) replay(rows []loadedRow) {
	keys := make([]string, 0, prefetchRows)
	for ; len(rows) > 0; rows, keys = rows[len(keys):], keys[:0] {
		space := rows[0].space
		for i := 0; i < min(len(rows), prefetchRows) && rows[i].space == space; i++ {
			keys = append(keys, l.loading.key(&rows[i]))
		}
		l.store.Prefetch(space, keys)
		l.storeMu.Lock()
		for i, key := range keys {
			if rows[i].deleted {
				l.store.Load(space, key, mvcc.Deletion[table.Value]())
			} else {
				l.store.LoadValue(space, key, rows[i].value)
			}
		}
		l.storeMu.Unlock()
	}
}
