package wal

import (
	"errors"
	"math/rand/v2"
	"path"
	"slices"
	"strconv"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"
)

// harmEach harms each file of origin in several ways, one at a time. Open must
// bring back everything that e holds, or refuse and say why.
func harmEach(t *testing.T, origin *disk, e *engine, rng *rand.Rand) {
	t.Helper()
	try := func(what string, harm func(*disk)) {
		d := origin.afterPowerLoss()
		harm(d)
		got, err := tryOpen(dataDir, Options{FS: d})
		if err != nil {
			if !errors.Is(err, ErrDamaged) && !errors.Is(err, ErrFormat) {
				t.Fatalf("%s: %v", what, err)
			}
			return
		}
		must(t, got.Close())
		defer func() {
			if t.Failed() {
				t.Log("after: " + what)
			}
		}()
		if got.Durable() != e.Durable() {
			t.Fatalf("recovered through commit %d of %d", got.Durable(), e.Durable())
		}
		wantRows(t, got, e.values)
	}
	origin = origin.afterPowerLoss()
	for _, name := range origin.files("") {
		try(name+" removed", func(d *disk) { must(t, d.Remove(name)) })
		size := len(origin.read(t, name))
		if size == 0 {
			continue
		}
		for _, n := range []int{0, rng.IntN(size), size - 1} {
			try(name+" cut to "+strconv.Itoa(n), func(d *disk) { d.write(t, name, d.read(t, name)[:n]) })
		}
		for _, bit := range []int{rng.IntN(8 * size), 8*size - 1 - rng.IntN(8*min(size, 64))} {
			try(name+" with bit "+strconv.Itoa(bit)+" flipped", func(d *disk) {
				data := d.read(t, name)
				data[bit/8] ^= 1 << (bit % 8)
				d.write(t, name, data)
			})
		}
	}
}

func TestDamageIsHarmlessOrNamed(t *testing.T) {
	for name, closed := range map[string]bool{"after Close": true, "after a crash": false} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				seed := seedOf(t)
				d, h := newDisk(), newHistory(seed, 200)
				e := open(t, Options{FS: d})
				e.Start()
				must(t, h.extend(e, 30))
				must(t, e.Close())
				e = open(t, Options{FS: d})
				must(t, h.extend(e, 30))
				if closed {
					must(t, e.Close())
				} else {
					time.Sleep(markInterval + pollInterval)
				}
				harmEach(t, d, e, rand.New(rand.NewPCG(seed, 0)))
			})
		})
	}
}

// Pebble does not notice a missing WAL file that has a successor. If that file
// held a checkpoint, the log after it still looks whole.
func TestALostCheckpointIsNoticed(t *testing.T) {
	for name, later := range map[string]bool{"with only log after it": false, "with a checkpoint after it": true} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				d := newDisk()
				e := open(t, Options{FS: d, CheckpointBytes: 100})
				e.Start()
				d.hold(t, on(errorfs.OpCreate, ".sst"))
				older := d.files(".log")
				must(t, e.commit(Effect{Key: "early", Value: make([]byte, 100)}))
				synctest.Wait()
				_, err := e.db.AsyncFlush()
				must(t, err)
				must(t, e.commit(set("late", "v")))
				if later {
					must(t, e.commit(Effect{Key: "later", Value: make([]byte, 100)}))
				}
				synctest.Wait()

				d = d.afterPowerLoss()
				must(t, d.Remove(older[len(older)-1]))
				wantRefused(t, d, ErrDamaged)
			})
		})
	}
}

func TestALogThatEndsBelowTheMarkIsRefused(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDisk()
		e := open(t, Options{FS: d})
		must(t, e.commit(set("a", "1")))
		must(t, e.commit(set("b", "the last value")))
		time.Sleep(markInterval + pollInterval)

		d = d.afterPowerLoss()
		logs := d.files(".log")
		newest := logs[len(logs)-1]
		data := d.read(t, newest)
		data[len(data)-1] ^= 1
		d.write(t, newest, data)
		wantRefused(t, d, ErrDamaged, "ends at commit 1", "commit 2 was durable")
	})
}

func TestAMissingPartIsNamed(t *testing.T) {
	origin := newDisk()
	e := open(t, Options{FS: origin})
	must(t, e.commit(set("a", "1")))
	must(t, e.Close())
	for _, name := range []string{formatName, markName, storeName} {
		d, name := origin.afterPowerLoss(), path.Join(dataDir, name)
		must(t, d.RemoveAll(name))
		wantRefused(t, d, ErrDamaged, name)
	}
}

// Recovery has no need to read it, but a compaction will.
func TestDamageToDeletedLogIsNoticed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDisk()
		e := open(t, Options{FS: d})
		must(t, e.db.Flush())
		older := d.files(".sst")
		for range 5 { // each fills a block
			must(t, e.commit(Effect{Key: "a", Value: make([]byte, 40<<10)}))
		}
		must(t, e.commit(set("a", "short")))
		must(t, e.db.Flush())
		tables := slices.DeleteFunc(d.files(".sst"), func(name string) bool { return slices.Contains(older, name) })
		d.hold(t, on(errorfs.OpCreate, ".sst"))
		e.Start()
		e.RequestCheckpoint()
		synctest.Wait()
		if len(tables) != 1 || e.Stats().Checkpoints != 1 {
			t.Fatalf("the log is in %q, after %d checkpoints", tables, e.Stats().Checkpoints)
		}

		d = d.afterPowerLoss()
		data := d.read(t, tables[0])
		data[len(data)/2] ^= 1
		d.write(t, tables[0], data)
		wantRefused(t, d, ErrDamaged, tables[0])
	})
}

// A long row is deleted as the log is, by a range, which recovery passes over.
func TestDamageToADeletedLongRowIsNoticed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDisk()
		e := open(t, Options{FS: d})
		e.Start()
		must(t, e.commit(Effect{Key: "a", Value: noise(0, 3*LongValueBytes)}))
		time.Sleep(time.Second)
		levels, err := e.db.SSTables()
		must(t, err)
		tables := slices.DeleteFunc(slices.Concat(levels...), func(table pebble.SSTableInfo) bool {
			return table.Size < LongValueBytes || table.Smallest.UserKey[0] != longRowTag
		})
		d.hold(t, on(errorfs.OpCreate, ".sst"))
		must(t, e.commit(set("a", "short")))
		e.RequestCheckpoint()
		synctest.Wait()
		if len(tables) == 0 || e.Stats().Checkpoints != 2 {
			t.Fatalf("the row is in %d tables, after %d checkpoints", len(tables), e.Stats().Checkpoints)
		}

		for _, table := range tables {
			d, name := d.afterPowerLoss(), path.Join(dataDir, storeName, table.BackingSSTNum.String()+".sst")
			data := d.read(t, name)
			data[0] ^= 1 // Pebble searches for the bit that flipped, which is slow if it is far into a long block.
			d.write(t, name, data)
			_, err = Check(dataDir, newRows(), Options{FS: d})
			wantError(t, err, ErrDamaged, name)
			wantRefused(t, d, ErrDamaged, name)
		}
	})
}
