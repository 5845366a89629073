package wal

import (
	"strconv"
	"syscall"
	"testing"
	"testing/synctest"
)

// Pebble remembers the compaction that it was refused, and panics if it is told
// to run one that has since been cancelled.
func TestACompactionThatAFailureCancelledIsNeverStarted(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		e := open(t, Options{FS: newDisk()})
		e.beforeChanges, _ = gate(t) // The checkpoint refuses compactions, and keeps Pebble open.
		must(t, e.commit(set("a", "1")))
		must(t, e.db.Flush())
		e.Start()
		e.RequestCheckpoint()
		synctest.Wait()
		compacted := make(chan error)
		go func() { compacted <- e.compact([]byte{checkpointTag}, []byte{rowTag}) }()
		synctest.Wait()

		e.fence.fail(syscall.EIO)
		wantError(t, <-compacted, ErrIO)
		e.compactions.resume()
		synctest.Wait()
		if n := e.db.Metrics().Compact.Count; n != 0 {
			t.Errorf("%d compactions ran after the failure", n)
		}
	})
}

// Compactions see only tables, and would rewrite the log if its deletion were in none.
func TestALargeCheckpointFlushesItsCut(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		e := open(t, Options{FS: newDisk()})
		for i := range 50 {
			must(t, e.commit(Effect{Key: strconv.Itoa(i), Value: noise(uint64(i), 10_000)}))
		}
		e.Start()
		e.RequestCheckpoint()
		synctest.Wait()
		if n, unflushed := e.Stats().Checkpoints, e.db.Metrics().WAL.Size; n != 1 || unflushed != 0 {
			t.Errorf("after %d checkpoints, %d bytes are in no table", n, unflushed)
		}
	})
}
