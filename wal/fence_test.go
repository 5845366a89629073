package wal

import (
	"context"
	"errors"
	"iter"
	"maps"
	"math/rand/v2"
	"path"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs/errorfs"
)

// Each fault strikes once, so only the log's own memory keeps it failed. A
// bubble does not end while a goroutine in it lives, which rules out leaks.
func TestADiskFaultStopsTheLogButNotTheProcess(t *testing.T) {
	for name, match := range map[string]func(errorfs.Op) bool{
		"WAL write":      on(errorfs.OpFileWrite, ".log"),
		"WAL sync":       walSync,
		"WAL creation":   on(errorfs.OpCreate, ".log"),
		"WAL reuse":      on(errorfs.OpReuseForWrite, ".log"),
		"WAL stat":       on(errorfs.OpFileStat, ".log"),
		"directory sync": on(errorfs.OpFileSync, storeName),
		"table creation": on(errorfs.OpCreate, ".sst"),
		"table write":    on(errorfs.OpFileWrite, ".sst"),
		"table sync":     on(errorfs.OpFileSyncData, ".sst"),
		"table read":     on(errorfs.OpFileReadAt, ".sst"),
		"table removal":  on(errorfs.OpRemove, ".sst"),
		"manifest write": on(errorfs.OpFileWrite, "MANIFEST"),
		"manifest sync":  on(errorfs.OpFileSync, "MANIFEST"),
		"mark sync":      on(errorfs.OpFileSync, markName),
		"mark rename":    on(errorfs.OpRename, markName),
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				d, h := newDisk(), newHistory(seedOf(t), 16<<10)
				e := open(t, Options{FS: d, CheckpointBytes: 100 << 10})
				e.Start()
				must(t, h.extend(e, 3))
				var struck atomic.Bool
				d.fail(func(op errorfs.Op) bool { return match(op) && !struck.Swap(true) }, syscall.EIO)
				var err error
				for err == nil && e.seq < 1000 {
					err = h.extend(e, 5)
					time.Sleep(markInterval / 4)
				}
				wantError(t, err, ErrIO, syscall.EIO.Error())
				wantError(t, e.Stats().Failure, ErrIO)

				acknowledged, files := e.Durable(), d.contents(t)
				must(t, e.Wait(acknowledged))
				wantError(t, e.Admit(t.Context(), recordOf()), ErrIO)
				e.Append(e.seq+1, recordOf(set("late", "v")))
				wantError(t, e.Wait(e.seq+1), ErrIO)
				wantError(t, e.Close(), ErrIO)
				if e.Durable() != acknowledged || !maps.Equal(files, d.contents(t)) {
					t.Error("a failed log went on writing")
				}
				h.check(t, open(t, Options{FS: d.afterPowerLoss()}), acknowledged)
			})
		})
	}
}

func TestAFailedSyncFailsEveryWaiter(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDisk()
		e := open(t, Options{FS: d, OnDurable: func(seq uint64) { t.Errorf("commit %d was called durable", seq) }})
		wait, release := gate(t)
		d.fail(func(op errorfs.Op) bool {
			if walSync(op) {
				wait()
			}
			return walSync(op)
		}, syscall.ENOSPC) // which a write would retry, but a sync must not
		const waiters = 5
		outcomes := make(chan error, waiters)
		for range waiters {
			go func() { outcomes <- e.commit(set("a", "1")) }()
			synctest.Wait()
		}
		release()
		for range waiters {
			wantError(t, <-outcomes, ErrIO)
		}
	})
}

func TestPebblesFatalErrorFailsTheLog(t *testing.T) {
	e := open(t, Options{FS: newDisk()})
	pebbleLogger{e.fence}.Fatalf("invariant %d broken", 7)
	wantError(t, e.commit(set("a", "1")), ErrIO, "invariant 7 broken")
}

func TestAFaultDuringCloseIsReportedAndLosesNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d, h := newDisk(), newHistory(seedOf(t), 100)
		e := open(t, Options{FS: d})
		e.Start()
		must(t, h.extend(e, 10))
		d.fail(on(errorfs.OpFileWrite, ".sst"), syscall.EIO)
		wantError(t, e.Close(), ErrIO)
		d.heal()
		h.check(t, open(t, Options{FS: d}), 10)
	})
}

func TestAFailedListingDuringOpenLeaksNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDisk()
		must(t, open(t, Options{FS: d}).Close())
		for at := int64(1); ; at++ {
			var lists atomic.Int64
			d.fail(func(op errorfs.Op) bool { return op.Kind == errorfs.OpList && lists.Add(1) == at }, syscall.EIO)
			e, err := tryOpen(dataDir, Options{FS: d})
			if lists.Load() < at {
				must(t, err)
				must(t, e.Close())
				return
			}
			wantError(t, err, syscall.EIO)
		}
	})
}

func TestAFaultDuringOpenIsNotCalledDamageAndLosesNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		seed := seedOf(t)
		rng, h := rand.New(rand.NewPCG(seed, 0)), newHistory(seed, 100)
		origin := newDisk()
		e := open(t, Options{FS: origin})
		e.Start()
		must(t, h.extend(e, 10))
		must(t, e.Close())
		must(t, h.extend(open(t, Options{FS: origin}), 10))

		const stride = 6
		for at := rng.Int64N(stride); ; at += 1 + rng.Int64N(stride) {
			d := origin.afterPowerLoss()
			var ops atomic.Int64
			var struck atomic.Pointer[errorfs.Op]
			d.fail(func(op errorfs.Op) bool { return ops.Add(1)-1 == at && struck.CompareAndSwap(nil, &op) }, syscall.EIO)
			e, err := tryOpen(dataDir, Options{FS: d})
			d.heal()
			op := struck.Load()
			if err == nil {
				h.check(t, e, 20)
				err = e.Close()
			}
			if err != nil && (!errors.Is(err, syscall.EIO) || errors.Is(err, ErrDamaged)) {
				t.Fatalf("failing operation %d, of kind %d on %s, gave: %v", at, op.Kind, path.Base(op.Path), err)
			}
			if op == nil {
				return
			}
			h.check(t, open(t, Options{FS: d}), 20)
		}
	})
}

func TestRunningOutOfDescriptorsOnlyDelaysTheLog(t *testing.T) {
	for name, match := range map[string]func(errorfs.Op) bool{
		"WAL creation":   on(errorfs.OpCreate, ".log"),
		"renamed WAL":    on(errorfs.OpOpen, ".log"),
		"table creation": on(errorfs.OpCreate, ".sst"),
		"table read":     on(errorfs.OpOpen, ".sst"),
		"mark creation":  on(errorfs.OpCreate, markName),
		"directory":      on(errorfs.OpOpenDir, ""),
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				d, h := newDisk(), newHistory(seedOf(t), 16<<10)
				e := open(t, Options{FS: d, CheckpointBytes: 100 << 10})
				e.Start()
				// The shortage begins with the first match, and outlasts the wait for space.
				var struck atomic.Bool
				ends := sync.OnceValue(func() time.Time { return time.Now().Add(2 * starvationLimit) })
				d.fail(func(op errorfs.Op) bool {
					if !match(op) {
						return false
					}
					struck.Store(true)
					return time.Now().Before(ends())
				}, syscall.EMFILE)
				// Pebble holds a mutex while it changes WAL files. If a commit and a checkpoint
				// met there, the one that waited for it would stop the test's clock.
				extend := func() {
					for range 5 {
						must(t, h.extend(e, 1))
						synctest.Wait()
						if struck.Load() && strings.Contains(name, "WAL") {
							time.Sleep(time.Until(ends()) + pollInterval)
							synctest.Wait()
						}
					}
				}
				for !struck.Load() && e.seq < 1000 {
					extend()
					time.Sleep(markInterval / 4)
				}
				if !struck.Load() {
					t.Fatal("nothing needed such a descriptor")
				}
				extend()
				time.Sleep(3 * starvationLimit)
				extend()
				must(t, e.Close())
				h.check(t, open(t, Options{FS: d.afterPowerLoss()}), e.seq)
			})
		})
	}
}

func TestASyncThatHangsIsReportedUntilItReturns(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDisk()
		e := open(t, Options{FS: d})
		release := d.hold(t, walSync)
		seq, err := e.submit(t.Context(), set("a", "1"))
		must(t, err)
		time.Sleep(9 * time.Second)
		if e.Stats().Stalled {
			t.Error("a slow sync was called a stall")
		}
		time.Sleep(2 * time.Second)
		if !e.Stats().Stalled {
			t.Error("the stall was not reported")
		}
		release()
		must(t, e.Wait(seq))
		if s := e.Stats(); s.Stalled || s.Failure != nil {
			t.Errorf("after the sync: %+v", s)
		}
	})
}

func TestCommitsHeldBehindAHungCheckpointAreReported(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		e := open(t, Options{FS: newDisk(), CheckpointBytes: 1 << 10})
		wait, release := gate(t)
		defer release()
		e.state = hungState{e.state, wait}
		e.Start()
		must(t, e.commit(Effect{Key: "a", Value: make([]byte, maxBacklog<<10)}))
		synctest.Wait() // the writer wakes the commit before it reviews the backlog
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute+time.Second)
		defer cancel()
		wantError(t, e.Admit(ctx, recordOf(set("b", "1"))), context.DeadlineExceeded)
		if !e.Stats().Stalled {
			t.Error("the stall was not reported")
		}
	})
}

// hungState makes every checkpoint wait.
type hungState struct {
	State
	wait func()
}

func (s hungState) Changes() (uint64, iter.Seq[Effect], func()) {
	s.wait()
	return s.State.Changes()
}
