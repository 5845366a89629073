package wal

import (
	"iter"
	"maps"
	"path"
	"syscall"
	"testing"
	"testing/synctest"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"
)

const newDir = "/var/new"

// interrupted calls midway once the first row of a checkpoint has been taken.
type interrupted struct {
	*rows
	midway func()
}

func (s *interrupted) Changes() (uint64, iter.Seq[Effect], func()) {
	seq, rows, release := s.rows.Changes()
	return seq, func(yield func(Effect) bool) {
		for row := range rows {
			if !yield(row) {
				return
			}
			if midway := s.midway; midway != nil {
				s.midway = nil
				midway()
			}
		}
	}, release
}

// halfCheckpointed returns a disk that crashed with commit 1 in its rows, and
// half of commit 2 as well. Commit 2 itself is alone in the WAL file returned.
func halfCheckpointed(t *testing.T) (crashed *disk, log string) {
	d := newDisk()
	e := open(t, Options{FS: d})
	e.Start()
	must(t, e.commit(set("a", "old"), set("b", "old")))
	must(t, e.Close())

	state := &interrupted{rows: newRows()}
	l, err := Open(dataDir, state, Options{FS: d})
	must(t, err)
	e, state.seq = &engine{l, state.rows}, 1
	release := d.hold(t, on(errorfs.OpCreate, ".sst"))
	logs := d.files(".log")
	must(t, e.commit(Effect{Key: "a", Value: noise(1, 40<<10)}, Effect{Key: "b", Value: noise(2, 40<<10)}))
	_, err = e.db.AsyncFlush()
	must(t, err)
	state.midway = func() {
		if err := e.db.LogData(nil, pebble.Sync); err != nil {
			t.Error(err)
		}
		crashed = d.afterPowerLoss()
	}
	e.Start()
	e.RequestCheckpoint()
	synctest.Wait()
	release()
	must(t, e.Close())
	return crashed, logs[len(logs)-1]
}

func salvaged(t *testing.T, d *disk) (Summary, *engine) {
	t.Helper()
	before := d.contents(t)
	summary, err := Salvage(dataDir, newDir, Options{FS: d})
	must(t, err)
	if !maps.Equal(before, d.contents(t)) {
		t.Error("the original was changed")
	}
	e, err := tryOpen(newDir, Options{FS: d.afterPowerLoss()})
	must(t, err)
	must(t, e.Close())
	return summary, e
}

func TestRowsAheadOfTheLogAreNoState(t *testing.T) {
	t.Run("so salvage goes back to before them", func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) {
			d, log := halfCheckpointed(t)
			must(t, d.Remove(log))
			wantRefused(t, d, ErrDamaged, "ends at commit 1", "rows from commit 2")
			summary, e := salvaged(t, d)
			if summary.Last != 1 || summary.Witnessed != 2 {
				t.Errorf("salvaged %+v", summary)
			}
			wantRows(t, e, map[rowName]string{{0, "a"}: "old", {0, "b"}: "old"})
		})
	})
	t.Run("or refuses once they have reached a table", func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) {
			d, log := halfCheckpointed(t)
			must(t, d.Remove(log))
			db, err := pebble.Open(path.Join(dataDir, storeName), pebbleOptions(newFence(d, Options{}.withDefaults().Logger), limitsFor(diskBytes, 0)))
			must(t, err)
			must(t, db.Close())
			_, err = Salvage(dataDir, newDir, Options{FS: d})
			wantError(t, err, ErrDamaged, "no consistent state", "rows from commit 2")
		})
	})
}

func TestSalvageKeepsWhatPrecedesABadRecord(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d, h := newDisk(), newHistory(seedOf(t), 4<<10)
		e := open(t, Options{FS: d})
		must(t, h.extend(e, 10))
		logs := d.files(".log")
		log := logs[len(logs)-1]
		sound := len(d.read(t, log))
		must(t, h.extend(e, 20))
		d = d.afterPowerLoss()
		data := d.read(t, log)
		data[sound+20] ^= 1
		d.write(t, log, data)

		wantRefused(t, d, ErrDamaged)
		summary, e := salvaged(t, d)
		if summary.Last != 10 {
			t.Errorf("salvaged %+v", summary)
		}
		h.check(t, e, 10)
	})
}

func TestAnUnfinishedSalvageCannotBeOpened(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		seed := seedOf(t)
		d, h := newDisk(), newHistory(seed, 200)
		e := open(t, Options{FS: d})
		must(t, h.extend(e, 10))
		must(t, e.Close())
		s := sampleCrashes(d, seed, 100, 0)
		salvaged(t, d)
		for _, c := range s.crashes {
			// Nothing but a lock is as good as an empty directory.
			if names, err := c.disk.List(newDir); err != nil || len(names) == 0 || len(names) == 1 && names[0] == lockName {
				continue
			}
			if e, err := tryOpen(newDir, Options{FS: c.disk}); err == nil {
				must(t, e.Close())
				h.check(t, e, 10)
			}
		}
	})
}

func TestSalvageReportsAFailedWrite(t *testing.T) {
	d := newDisk()
	e := open(t, Options{FS: d})
	must(t, e.commit(set("a", "1")))
	must(t, e.Close())
	d.fail(on(errorfs.OpCreate, ".sst"), syscall.EIO)
	_, err := Salvage(dataDir, newDir, Options{FS: d})
	wantError(t, err, ErrIO, newDir)
}

func TestAStoreWithOnlyItsFormatLeftIsNotNew(t *testing.T) {
	d := newDisk()
	must(t, open(t, Options{FS: d}).Close())
	must(t, d.RemoveAll(path.Join(dataDir, storeName)))
	must(t, d.Remove(path.Join(dataDir, markName)))
	wantRefused(t, d, ErrDamaged, path.Join(dataDir, storeName))
}
