package wal

import (
	"context"
	"strconv"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs/errorfs"
)

// loggedEntries returns how many entries Pebble holds.
func loggedEntries(t *testing.T, e *engine) (n int) {
	t.Helper()
	must(t, scan(e.db, entryTag, func(_, _ []byte) error {
		n++
		return nil
	}))
	return n
}

func TestACheckpointCutsTheLog(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d, h := newDisk(), newHistory(seedOf(t), 1000)
		opts := Options{FS: d, CheckpointBytes: 10_000}
		e := open(t, opts)
		must(t, h.extend(e, 100))
		synctest.Wait()
		if s := e.Stats(); s.Checkpoints != 0 || s.UncheckpointedBytes != int64(s.LoggedBytes) || loggedEntries(t, e) != 100 {
			t.Fatalf("before Start: %+v, %d entries", s, loggedEntries(t, e))
		}
		e.Start()
		synctest.Wait()
		if s := e.Stats(); s.Checkpoints != 1 || s.UncheckpointedBytes != 0 || loggedEntries(t, e) != 0 {
			t.Fatalf("after Start: %+v, %d entries", s, loggedEntries(t, e))
		}

		must(t, h.extend(e, 1))
		opts.FS = d.afterPowerLoss()
		e = open(t, opts)
		h.check(t, e, 101)
		if want := len(h.effects(101)); e.replayed != want {
			t.Errorf("replayed %d effects, want the last commit's %d", e.replayed, want)
		}

		// What was replayed must reach the next checkpoint, which drops its log.
		e.Start()
		must(t, e.Close())
		e = open(t, opts)
		h.check(t, e, 101)
		if n := loggedEntries(t, e); n != 0 {
			t.Errorf("%d entries outlived Close", n)
		}
	})
}

func TestReplaySkipsThePartOfAnEntryThatIsCheckpointed(t *testing.T) {
	var records []byte
	for _, key := range []string{"1", "2", "3"} {
		records = appendSized(records, recordOf(set(key, "v")).buf)
	}
	c, state := contents{checkpoint: 2, last: 2}, newRows()
	must(t, c.replay(appendEntryKey(nil, 1, 3), records, state.Restore))
	if c.last != 3 || len(state.values) != 1 || state.values[rowName{0, "3"}] != "v" {
		t.Errorf("replayed %v, through commit %d", state.values, c.last)
	}
}

func TestWritersWaitForALaggingCheckpoint(t *testing.T) {
	const checkpointBytes, valueBytes = 10_000, 500
	for name, closes := range map[string]bool{"and resume": false, "until Close": true} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				d, h := newDisk(), newHistory(seedOf(t), valueBytes)
				e := open(t, Options{FS: d, CheckpointBytes: checkpointBytes})
				var release func()
				e.beforeChanges, release = gate(t)
				e.Start()
				held := make(chan error, 1)
				go func() { held <- h.extend(e, 300) }()
				time.Sleep(5 * time.Second)
				s, bound := e.Stats(), uint64(maxBacklog*checkpointBytes)
				if len(held) > 0 || s.WriteStalls != 1 || s.LoggedBytes < bound || s.LoggedBytes > bound+4*valueBytes {
					t.Fatalf("the writer is not held at %d bytes: %+v", bound, s)
				}
				ctx, cancel := context.WithCancel(t.Context())
				cancel()
				wantError(t, e.Admit(ctx, recordOf()), context.Canceled)

				if closes {
					closed := make(chan error, 1)
					go func() { closed <- e.Close() }()
					wantError(t, <-held, ErrClosed)
					release()
					must(t, <-closed)
				} else {
					release()
					must(t, <-held)
				}
				h.check(t, open(t, Options{FS: d.afterPowerLoss()}), e.seq)
			})
		})
	}
}

func TestCommitsPassACheckpointThatOutrunsItsFlushes(t *testing.T) {
	for _, valueBytes := range []int{1, 10_000} {
		synctest.Test(t, func(t *testing.T) {
			d := newDisk()
			e := open(t, Options{FS: d, CheckpointBytes: 1 << 20})
			e.beforeChanges = func() {
				for i := range 2 << 20 / (valueBytes + nodeBytes) {
					e.applyLocked(set(strconv.Itoa(i), string(noise(0, valueBytes))))
				}
				e.beforeChanges = nil
			}
			must(t, e.commit(set("a", "1")))
			release := d.hold(t, on(errorfs.OpCreate, ".sst"))
			e.Start()
			e.RequestCheckpoint()
			synctest.Wait()
			if s := e.Stats(); s.Checkpoints != 0 || s.WriteStalls != 0 {
				t.Fatalf("with rows of %d bytes, and no flush finished: %+v", valueBytes, s)
			}
			must(t, e.commit(set("a", "2")))

			release()
			time.Sleep(time.Minute)
			if s := e.Stats(); s.Checkpoints != 1 {
				t.Errorf("the checkpoint did not go on: %+v", s)
			}
		})
	}
}

func TestACheckpointLeavesOutACommitThatCloseTurnedAway(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDisk()
		e := open(t, Options{FS: d})
		e.beforeChanges = func() {
			e.seq++
			e.Append(e.seq, recordOf(set("a", "late")))
			e.applyLocked(set("a", "late"))
		}
		e.Start()
		must(t, e.commit(set("a", "1")))
		must(t, e.Close())
		wantError(t, e.Wait(2), ErrClosed)
		wantRows(t, open(t, Options{FS: d}), map[rowName]string{{0, "a"}: "1"})
	})
}

func TestCompactionsWaitForTheEndOfACheckpoint(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		e := open(t, Options{FS: newDisk()})
		var release func()
		e.beforeChanges, release = gate(t)
		must(t, e.commit(set("a", "1")))
		e.Start()
		e.RequestCheckpoint()
		synctest.Wait()
		for range 8 { // tables that overlap, which Pebble wants to merge
			must(t, e.db.Set(appendRowKey(nil, 0, "a"), []byte("1"), nil))
			must(t, e.db.Flush())
		}
		time.Sleep(time.Minute)
		if n := e.db.Metrics().Compact.Count; n != 0 {
			t.Errorf("%d compactions ran during the checkpoint", n)
		}
		release()
		time.Sleep(time.Minute)
		if m := e.db.Metrics(); e.Stats().Checkpoints != 1 || m.Levels[0].Sublevels > 1 {
			t.Errorf("after %d checkpoints, level 0 is still %d deep", e.Stats().Checkpoints, m.Levels[0].Sublevels)
		}
	})
}
