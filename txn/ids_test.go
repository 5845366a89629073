package txn_test

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/txn"
	"github.com/txkv/txkv/wal"
)

func numberedID(n int) string { return fmt.Sprintf("%032d", n) }

// useIDs commits the ids with those numbers, many to a transaction.
func (s store) useIDs(from, to int) {
	s.tb.Helper()
	for ; from < to; from += 100 {
		s.do(func(tx *txn.Tx) (err error) {
			for n := from; n < min(from+100, to) && err == nil; n++ {
				err = tx.Once(numberedID(n))
			}
			return err
		})
	}
}

func committedIn(t *testing.T, tx *txn.Tx, id string) bool {
	t.Helper()
	done, err := tx.Committed(id)
	must(t, err)
	return done
}

// idModel has the deadline of each id in the first few databases, in milliseconds since the test began.
type idModel [3]map[string]int64

func (m idModel) clone() idModel {
	for database := range m {
		m[database] = maps.Clone(m[database])
	}
	return m
}

// idRun does random things to a store, and the same to a model.
type idRun struct {
	t      *testing.T
	random *rand.Rand
	began  time.Time
	opts   txn.Options
	disk   *disk // nil if the store is in memory
	wall   *wall
	db     store
	model  idModel
	// An open snapshot, what the model was then, and when that was.
	snapshot *txn.Tx
	seen     idModel
	seenAt   int64
}

func (r *idRun) now() int64 { return time.Since(r.began).Milliseconds() }

// id is sometimes longer than a page.
func (r *idRun) id() string {
	n := r.random.IntN(60)
	return strings.Repeat("x", n*n*n/30) + fmt.Sprint(n)
}

func (r *idRun) transaction() {
	next, tx := r.model.clone(), r.db.begin()
	var saved *idModel
	for range 1 + r.random.IntN(8) {
		database, other, id := r.random.IntN(len(next)), r.random.IntN(len(next)), r.id()
		deadline, known := next[database][id]
		used := known && deadline >= r.now()
		switch choice := r.random.IntN(100); {
		case choice < 2:
			must(r.t, tx.In(database).Clear())
			next[database] = make(map[string]int64)
		case choice < 8:
			must(r.t, backstage.Of(tx.In(database)).Swap(other))
			next[database], next[other] = next[other], next[database]
		case choice < 14:
			must(r.t, tx.Savepoint("s"))
			saved = new(next.clone())
		case choice < 20 && saved != nil:
			must(r.t, tx.RollbackTo("s"))
			next = saved.clone()
		case !used:
			equal(r.t, "an unused id has committed", committedIn(r.t, tx.In(database), id), false)
			must(r.t, tx.In(database).Once(id))
			next[database][id] = r.now() + r.opts.TransferIDLifetime.Milliseconds()
		}
	}
	if r.random.IntN(10) == 0 {
		must(r.t, tx.Rollback())
		return
	}
	must(r.t, tx.Commit())
	r.model = next
}

func (r *idRun) compare() {
	r.db.do(func(tx *txn.Tx) error {
		for range 20 {
			database, id := r.random.IntN(len(r.model)), r.id()
			deadline, known := r.model[database][id]
			equal(r.t, "the id has committed", committedIn(r.t, tx.In(database), id), known && deadline >= r.now())
			// A snapshot may still remember an id that was overdue when it began.
			if deadline, known = r.seen[database][id]; r.snapshot != nil && (!known || deadline >= r.seenAt) {
				equal(r.t, "the id is in the snapshot", committedIn(r.t, r.snapshot.In(database), id), known)
			}
		}
		return nil
	})
}

func (r *idRun) closeSnapshot() {
	if r.snapshot != nil {
		must(r.t, r.snapshot.Rollback())
		r.snapshot = nil
	}
}

// reopen goes on with what one way of stopping or copying the store leaves.
func (r *idRun) reopen() {
	r.closeSnapshot()
	next := newDisk()
	switch r.random.IntN(4) {
	case 0:
		must(r.t, r.db.Close())
		next = r.disk
	case 1:
		must(r.t, txn.Restore(r.t.Context(), "data", bytes.NewReader(r.db.backup()), txn.Options{FS: next}))
	case 2:
		next = r.disk.afterPowerLoss()
	case 3:
		next = r.disk.afterPowerLoss()
		must(r.t, next.Rename("data", "old"))
		must(r.t, errOf(wal.Salvage("old", "data", wal.Options{FS: next})))
		must(r.t, next.RemoveAll("old"))
	}
	must(r.t, r.db.Close())
	r.disk, r.db = next, r.wall.open(r.t, next, r.opts)
}

func (r *idRun) step() {
	switch choice := r.random.IntN(100); {
	case choice < 60:
		r.transaction()
	case choice < 85:
		pass(time.Duration(r.random.IntN(400)) * time.Millisecond)
	case choice < 90:
		r.closeSnapshot()
		r.snapshot, r.seen, r.seenAt = r.db.snapshot(), r.model.clone(), r.now()
	case choice < 93:
		r.opts.TransferIDLifetime = time.Duration(1+r.random.IntN(6000)) * time.Millisecond
		must(r.t, backstage.Of(r.db.DB).SetLimits(r.opts))
	case r.disk == nil:
	case choice < 95:
		r.wall.step(-time.Hour)
		must(r.t, errOf(r.db.SyncClock(r.t.Context())))
	default:
		r.reopen()
	}
	r.compare()
}

func TestIDsFollowAModel(t *testing.T) {
	random := rand.New(rand.NewPCG(seedOf(t), 0))
	for round := range 8 {
		synctest.Test(t, func(t *testing.T) {
			r := &idRun{t: t, random: random, began: time.Now(), wall: new(wall), model: idModel{{}, {}, {}}}
			r.opts = txn.Options{TransferIDLifetime: 4 * time.Second, CheckpointBytes: 16 << 10}
			if round%4 == 0 {
				r.db = inMemory(t, r.opts)
			} else {
				r.disk = newDisk()
				r.db = r.wall.open(t, r.disk, r.opts)
			}
			for range 300 {
				r.step()
			}
			r.closeSnapshot()
			pass(10 * time.Second)
			equal(t, "the bytes of data once every id has expired", r.db.Stats().DataBytes, 0)
		})
	}
}

func liveHeap() int64 {
	runtime.GC()
	runtime.GC() // a pool keeps its contents through one
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func TestIDsOnDiskTakeLittleMemory(t *testing.T) {
	const count = 200_000
	opts := txn.Options{CheckpointBytes: 1 << 20, SyncEverySecond: true}
	reopened := func(ids int) (_ store, heap int64) {
		dir := t.TempDir()
		db := openIn(t, dir, opts)
		db.useIDs(0, ids)
		must(t, db.Close())
		before := liveHeap()
		db = openIn(t, dir, opts)
		return db, liveHeap() - before
	}
	empty, overhead := reopened(0)
	db, heap := reopened(count)
	each := (heap - overhead) / count
	if estimate := db.Stats().DataBytes / count; each > 24 || each > 2*estimate || estimate > 2*each {
		t.Fatalf("an id takes %d bytes, and counts as %d", each, estimate)
	}
	equal(t, "the oldest and the newest are remembered", db.committed(numberedID(0)) && db.committed(numberedID(count-1)), true)
	equal(t, "an empty store remembers one", empty.committed(numberedID(0)), false)
}

// tableReads is a disk that counts the reads of Pebble's tables, and can hold them back.
type tableReads struct {
	count atomic.Int64
	gate  atomic.Pointer[chan struct{}]
}

func (r *tableReads) on(disk vfs.FS) vfs.FS {
	return errorfs.Wrap(disk, errorfs.InjectorFunc(func(op errorfs.Op) error {
		if op.Kind == errorfs.OpFileReadAt && strings.HasSuffix(op.Path, ".sst") {
			r.count.Add(1)
			if gate := r.gate.Load(); gate != nil {
				<-*gate
			}
		}
		return nil
	}))
}

func withIDsOnDisk(t *testing.T, count int) (store, *tableReads) {
	reads := new(tableReads)
	opts := txn.Options{FS: reads.on(vfs.NewMem())}
	db := openIn(t, "data", opts)
	db.useIDs(0, count)
	must(t, db.Close())
	db = openIn(t, "data", opts)
	pass(time.Second)
	return db, reads
}

func TestOnlyARepeatReadsTheDisk(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db, reads := withIDsOnDisk(t, 5000)
		before := reads.count.Load()
		db.useIDs(5000, 6000)
		equal(t, "reads for new ids", reads.count.Load()-before, 0)
		wantError(t, db.try(once(numberedID(7))), txn.ErrDuplicate)
		equal(t, "a repeat has read the disk", reads.count.Load() > before, true)
	})
}

func TestATransactionThatIsReadingAnIDCanBeKilled(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db, reads := withIDsOnDisk(t, 5000)
		gate := make(chan struct{})
		reads.gate.Store(&gate)
		repeat := db.start(set("k", "v"), once(numberedID(7))).blocked()
		listed := db.Transactions()
		equal(t, "killed", len(listed) == 1 && db.Kill(listed[0].ID), true)
		db.do(set("k", "another"))
		close(gate)
		wantError(t, repeat.result(), txn.ErrAborted, "killed")
	})
}

func TestForgottenIDsLeaveTheDisk(t *testing.T) {
	for name, forget := range map[string]func(store){
		"expired": func(store) { pass(2 * time.Minute) },
		"cleared": func(s store) { s.do((*txn.Tx).Clear); pass(time.Second) },
	} {
		bubble(t, name, func(t *testing.T) {
			opts := txn.Options{FS: vfs.NewMem(), TransferIDLifetime: time.Minute}
			db := openIn(t, "data", opts)
			db.useIDs(0, 5000)
			must(t, db.Close())
			db = openIn(t, "data", opts)
			reader := db.snapshot()
			forget(db)
			equal(t, "bytes of data", db.Stats().DataBytes, 0)
			equal(t, "an older snapshot has the id", committedIn(t, reader, numberedID(7)), true)
			must(t, reader.Rollback())
			pass(time.Second)
			must(t, db.Close())

			var rows rowCount
			must(t, errOf(wal.Check("data", &rows, wal.Options{FS: opts.FS})))
			if rows.bytes > 100 {
				t.Fatalf("the rows still have %d bytes", rows.bytes)
			}
		})
	}
}

type rowCount struct {
	wal.State
	bytes int
}

func (c *rowCount) Replaying() {}

func (c *rowCount) Restore(_ byte, key, value []byte, _ bool) error {
	c.bytes += len(key) + len(value)
	return nil
}

func TestAnIDOutlivesItsDeadlineForATransactionThatSawIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := inMemory(t, txn.Options{TransferIDLifetime: time.Second})
		db.do(once("id"))
		tx := db.begin()
		equal(t, "at first", committedIn(t, tx, "id"), true)
		db.do(setFor("ticks", 2*time.Second))
		pass(5 * time.Second)
		equal(t, "in the same transaction", committedIn(t, tx, "id"), true)
		reader := db.snapshot()
		must(t, tx.Commit())
		pass(time.Second)
		equal(t, "in a snapshot from before its end", committedIn(t, reader, "id"), true)
		equal(t, "afterwards", db.committed("id"), false)
	})
}

// A checkpoint runs beside commits, so a page may hold receipts from beyond it.
func TestAPowerCutLeavesAnIDOnlyWithItsTransaction(t *testing.T) {
	const writers, each = 4, 400
	mem := vfs.NewCrashableMem()
	var mu sync.Mutex
	var cuts []*vfs.MemFS
	var open atomic.Bool
	var syncs atomic.Int64
	db := openIn(t, "data", txn.Options{CheckpointBytes: 8 << 10, SyncEverySecond: true, FS: errorfs.Wrap(mem, errorfs.InjectorFunc(func(op errorfs.Op) error {
		if open.Load() && (op.Kind == errorfs.OpFileSyncData || op.Kind == errorfs.OpFileSync) && syncs.Add(1) <= 60 {
			mu.Lock()
			defer mu.Unlock()
			cuts = append(cuts, afterKill(mem))
		}
		return nil
	}))})
	open.Store(true)
	var running sync.WaitGroup
	errs := make([]error, writers)
	for w := range writers {
		running.Go(func() {
			for n := w * each; n < (w+1)*each && errs[w] == nil; n++ {
				errs[w] = db.try(once(numberedID(n)), set(numberedID(n), "v"))
			}
		})
	}
	running.Wait()
	must(t, errors.Join(append(errs, db.Close())...))
	for _, cut := range append(cuts, mem) {
		db := openIn(t, "data", txn.Options{FS: cut})
		reader := db.snapshot()
		for n := range writers * each {
			equal(t, "the id has committed", committedIn(t, reader, numberedID(n)), valueIn(t, reader, numberedID(n)) != absent)
		}
		must(t, db.Close())
	}
}

func TestIDsCanBeReadAndBackedUpOnceTheDiskHasFailed(t *testing.T) {
	const count = 400
	for name, fail := range map[string]func(*testing.T, *disk, store){
		"in a commit": func(t *testing.T, d *disk, db store) {
			db.useIDs(count/2, count)
			d.broken.Store(true)
			wantError(t, db.try(once("lost")), txn.ErrIO)
		},
		// The pages of that checkpoint never reach the disk, so memory must keep them.
		"in a checkpoint": func(_ *testing.T, d *disk, db store) {
			db.useIDs(count/2, count)
			d.broken.Store(true)
			d.losesWrites.Store(true)
			txn.RequestCheckpoint(db.DB)
		},
	} {
		bubble(t, name, func(t *testing.T) {
			d := newDisk()
			db := d.open(t, txn.Options{})
			db.do(set("k", "v"))
			db.useIDs(0, count/2)
			must(t, db.Close())
			db = d.open(t, txn.Options{})
			fail(t, d, db)
			pass(time.Second)
			wantError(t, db.Stats().Log.Failure, txn.ErrIO)

			wantError(t, db.try(once(numberedID(7))), txn.ErrDuplicate)
			for _, s := range []store{db, restored(t, db.backup())} {
				reader := s.snapshot()
				for n := 0; n < count; n += 7 {
					equal(t, "a durable id has committed", committedIn(t, reader, numberedID(n)), true)
				}
				equal(t, "the lost id has", committedIn(t, reader, "lost"), false)
				s.holds("k", "v")
			}
			wantError(t, db.Close(), txn.ErrIO)
			equal(t, "after a restart", d.afterPowerLoss().open(t, txn.Options{}).committed(numberedID(7)), true)
		})
	}
}

func TestAnOldSnapshotKeepsOnlyTheIDsThatItSees(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := inMemory(t, txn.Options{TransferIDLifetime: time.Second})
		db.do(once("seen"))
		reader := db.snapshot()
		pass(2 * time.Second)
		before := liveHeap()
		for round := range 10 {
			for n := range 20 {
				db.do(once(strings.Repeat("x", 50_000) + fmt.Sprint(round, n)))
			}
			pass(2 * time.Second)
		}
		if grown := liveHeap() - before; grown > 2<<20 {
			t.Fatalf("10 MB of ids have expired, and still take %d bytes", grown)
		}
		equal(t, "the snapshot has its own id", committedIn(t, reader, "seen"), true)
	})
}

// Each id opens a page, and logs too little for a checkpoint to come of that.
func TestIDsThatAreForgottenOneAtATimeDoNotPileUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := openIn(t, "data", txn.Options{FS: vfs.NewMem(), TransferIDLifetime: time.Millisecond})
		db.do(set("k", "v"))
		for n := range 500 {
			db.do(once(numberedID(n)))
			pass(20 * time.Millisecond)
		}
		if made := db.Stats().Log.Checkpoints; made < 2 || made > 10 {
			t.Fatalf("%d checkpoints were made to free 500 pages", made)
		}
	})
}

func TestForgettingIDsWritesNothingToAFullDisk(t *testing.T) {
	forEachReader(t, func(t *testing.T, d *disk, db store, read func(string, ...string) call) {
		must(t, backstage.Of(db.DB).SetLimits(txn.Options{TransferIDLifetime: 3 * time.Second}))
		db.do(once("id"), setFor("k", 5*time.Second))
		d.full.Store(true)
		release := d.holdSyncs(t) // as a write would wait for space
		pass(6 * time.Second)
		must(t, read("[]", "k").result())
		equal(t, "the id has committed", db.committed("id"), false)

		release()
		d.full.Store(false)
		pass(3 * time.Second)
		equal(t, "bytes of data once there is room", db.Stats().DataBytes, 0)
	})
}

func TestForgettingIDsCountsAsNoCommit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := inMemory(t, txn.Options{TransferIDLifetime: time.Second})
		db.do(once("id"))
		pass(2 * time.Second)
		equal(t, "commits", db.Stats().Commits, 1)
	})
}

// A salvage leaves ids in rows, as format 1 has them, and no log.
func TestIDsFromRowsLeaveMemoryThoughNothingIsWritten(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		mem := vfs.NewCrashableMem()
		db := openIn(t, "old", txn.Options{FS: mem})
		for n := range 100 {
			db.do(once(strings.Repeat("x", 50_000) + fmt.Sprint(n)))
		}
		cut := afterKill(mem)
		must(t, errOf(wal.Salvage("old", "data", wal.Options{FS: cut})))
		salvaged := openIn(t, "data", txn.Options{FS: cut})
		pass(10 * time.Second)
		equal(t, "checkpoints of the idle store", db.Stats().Log.Checkpoints, 1)
		equal(t, "checkpoints of the salvaged one", salvaged.Stats().Log.Checkpoints, 1)
	})
}

func TestAWaiterHearsOfAChangeToAnID(t *testing.T) {
	payment := txn.TransferOptions{ID: "id", Wait: time.Hour}
	untilForgotten := func(tx *txn.Tx) error {
		if done, err := tx.Committed("id"); err != nil || !done {
			return err
		}
		return tx.Retry(time.Hour)
	}
	bubble(t, "swapped in", func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		db.do(set("a", "0", "b", "0"), func(tx *txn.Tx) error {
			return steps(set("a", "1", "b", "0"), transfer("a", "b", 1, payment))(tx.In(1))
		})
		repeat := db.start(transfer("a", "b", 1, payment)).blocked()
		db.do(func(tx *txn.Tx) error { return backstage.Of(tx).Swap(1) })
		must(t, repeat.result())
	})
	bubble(t, "cleared", func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		db.do(once("id"))
		waiter := db.start(untilForgotten).blocked()
		db.do((*txn.Tx).Clear)
		must(t, waiter.result())
	})
	bubble(t, "expired", func(t *testing.T) {
		db := inMemory(t, txn.Options{TransferIDLifetime: time.Minute})
		db.do(once("id"))
		waiter := db.start(untilForgotten)
		pass(time.Minute)
		waiter.blocked()
		pass(10 * time.Millisecond)
		must(t, waiter.result())
	})
}

func TestAnIDIsReportedForgottenOnlyOnceThatIsDurable(t *testing.T) {
	for name, forget := range map[string]func(store){
		"expired": func(store) { pass(2 * time.Second) },
		"cleared": func(s store) { s.client().do((*txn.Tx).Clear); pass(100 * time.Millisecond) },
	} {
		bubble(t, name, func(t *testing.T) {
			d := newDisk()
			db := d.open(t, txn.Options{TransferIDLifetime: time.Second})
			db.do(once("id"))
			release := d.holdSyncs(t)
			forget(db)
			var done bool
			asking := db.start(func(tx *txn.Tx) (err error) {
				done, err = tx.Committed("id")
				return err
			}).blocked()
			release()
			must(t, asking.result())
			equal(t, "the id has committed", done, false)
		})
	}
}

func TestAFrozenWriterJudgesAnIDByItsInstant(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := inMemory(t, txn.Options{TransferIDLifetime: time.Second})
		db.do(once("a"))
		var now time.Time
		var done bool
		deadline := db.Now().Add(time.Second)
		db.do(freeze, func(tx *txn.Tx) (err error) {
			now = tx.Now()
			pass(2 * time.Second)
			done, err = tx.Committed("a")
			return err
		})
		equal(t, "the id is remembered", done, !now.After(deadline))
	})
}

// Pebble drops a damaged end of its WAL in silence, and the page is then as an earlier checkpoint left it.
func TestAFailedDiskThatLostACheckpointDoesNotForgetItsIDs(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDisk()
		db := d.open(t, txn.Options{})
		checkpointIDs := func(from, to int) {
			db.useIDs(from, to)
			txn.RequestCheckpoint(db.DB)
			pass(time.Second)
		}
		checkpointIDs(0, 10)
		earlier := d.afterPowerLoss()
		checkpointIDs(10, 200)
		d.broken.Store(true)
		wantError(t, db.try(once("lost")), txn.ErrIO)
		pass(time.Second)
		must(t, d.mem.RemoveAll("data/pebble"))
		must(t, errOf(vfs.Clone(earlier.mem, d.mem, "data/pebble", "data/pebble")))
		wantError(t, errOf(db.snapshot().Committed(numberedID(20))), wal.ErrDamaged)
	})
}
