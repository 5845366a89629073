package wal

import (
	"strconv"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"
)

var walWrite = on(errorfs.OpFileWrite, ".log")

func (d *disk) tableBytes() (bytes int64) {
	for name, size := range d.sizes() {
		if strings.HasSuffix(name, ".sst") {
			bytes += size
		}
	}
	return bytes
}

func TestWritesAreRefusedUnderTheReserveAndResume(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDisk()
		e := open(t, Options{FS: d})
		e.Start()
		must(t, e.commit(set("a", "1"), set("b", "1")))
		wantError(t, e.commit(Effect{Value: make([]byte, 3*diskBytes/10)}), ErrDiskFull)

		d.taken.Store(diskBytes - e.limits.reserveBytes*3/4)
		time.Sleep(2 * pollInterval)
		wantError(t, e.commit(set("a", "refused")), ErrDiskFull, "reserve")
		if s := e.Stats(); !s.DiskFull || s.Failure != nil {
			t.Fatalf("under the reserve: %+v", s)
		}
		must(t, e.commit(Effect{Key: "b", Deleted: true}))

		d.taken.Store(diskBytes - e.limits.reserveBytes/2)
		time.Sleep(2 * pollInterval)
		wantError(t, e.commit(Effect{Key: "a", Deleted: true}), ErrDiskFull)

		d.taken.Store(0)
		must(t, e.commit(set("c", "1")))
		if e.Stats().DiskFull {
			t.Error("the disk is still called full")
		}
		wantRows(t, open(t, Options{FS: d.afterPowerLoss()}), map[rowName]string{{0, "a"}: "1", {0, "c"}: "1"})
	})
}

func TestDeletingRowsMakesRoomOnAFullDisk(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDisk()
		d.size = 5 << 20
		e := open(t, Options{FS: d})
		e.Start()
		value := noise(seedOf(t), 40<<10)
		n := 0
		for refusals := 0; refusals < 2; {
			if err := e.commit(Effect{Key: strconv.Itoa(1000 + n), Value: value}); err != nil {
				wantError(t, err, ErrDiskFull)
				refusals++
				time.Sleep(time.Second)
			} else {
				n, refusals = n+1, 0
			}
			synctest.Wait()
			if d.used() > d.size {
				t.Fatalf("%d rows overfilled the disk", n)
			}
		}
		// The rows sink to the last level, as they would with age.
		must(t, e.compact([]byte{rowTag}, []byte{rowTag + 1}))
		synctest.Wait()
		before := d.tableBytes()
		var deletions []Effect
		for i := 0; i < n; i += 4 {
			deletions = append(deletions, Effect{Key: strconv.Itoa(1000 + i), Deleted: true})
		}
		must(t, e.commit(deletions...))
		time.Sleep(time.Second)
		if freed, deleted := before-d.tableBytes(), int64(len(deletions)*len(value)); freed < deleted*3/4 {
			t.Errorf("deleting %d bytes freed %d", deleted, freed)
		}
		must(t, e.commit(Effect{Key: "more", Value: value}))
		wantRows(t, open(t, Options{FS: d.afterPowerLoss()}), e.values)
	})
}

func TestAFullDiskHasRoomToCompactEveryTable(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDisk()
		d.size = 16 << 20
		e := open(t, Options{FS: d})
		e.Start()
		value := noise(seedOf(t), 32<<10)
		for n := 0; !e.Stats().DiskFull; n++ {
			// A refusal may come a little before the disk counts as full.
			if err := e.commit(Effect{Key: strconv.Itoa(n), Value: value}); err != nil {
				wantError(t, err, ErrDiskFull)
				value = value[:len(value)/2]
			}
			time.Sleep(pollInterval)
		}
		synctest.Wait()
		if free, tables := d.size-d.used(), d.tableBytes(); free < tables || tables < d.size/4 {
			t.Fatalf("%d bytes are free, beside %d of tables", free, tables)
		}
	})
}

func TestACommitWaitsOutADiskThatFillsWithoutWarning(t *testing.T) {
	for name, match := range map[string]func(errorfs.Op) bool{
		"WAL write":    walWrite,
		"WAL creation": on(errorfs.OpCreate, ".log"),
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				d := newDisk()
				e := open(t, Options{FS: d})
				d.fail(match, syscall.ENOSPC)
				// This is large enough to need a new WAL file.
				seq, err := e.submit(t.Context(), Effect{Key: "a", Value: make([]byte, e.limits.memtableBytes)})
				must(t, err)
				time.Sleep(starvationLimit / 2)
				if e.Durable() != 0 {
					t.Fatal("the commit did not wait")
				}
				wantError(t, e.Admit(t.Context(), recordOf(set("b", "1"))), ErrDiskFull)

				d.heal()
				must(t, e.Wait(seq))
				must(t, e.commit(set("b", "2")))
				wantRows(t, open(t, Options{FS: d.afterPowerLoss()}), e.values)
			})
		})
	}
}

func TestACommitDoesNotWaitForSpaceForEver(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDisk()
		e := open(t, Options{FS: d})
		d.fail(walWrite, syscall.ENOSPC)
		start := time.Now()
		wantError(t, e.commit(set("a", "1")), ErrIO, syscall.ENOSPC.Error())
		if waited := time.Since(start); waited < starvationLimit || waited > starvationLimit+time.Second {
			t.Errorf("the commit failed after %v", waited)
		}
	})
}

func TestCloseDoesNotWaitForSpace(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDisk()
		e := open(t, Options{FS: d})
		d.fail(walWrite, syscall.ENOSPC)
		seq, err := e.submit(t.Context(), set("a", "1"))
		must(t, err)
		synctest.Wait()
		start := time.Now()
		wantError(t, e.Close(), ErrIO)
		wantError(t, e.Wait(seq), ErrIO)
		if waited := time.Since(start); waited > pollInterval {
			t.Errorf("Close took %v", waited)
		}
	})
}

func TestFaultsThatHarmNoDataDoNotStopTheLog(t *testing.T) {
	for errno, match := range map[syscall.Errno]func(errorfs.Op) bool{
		syscall.ENOSPC: on(errorfs.OpFileWrite, markName),
		syscall.EIO:    on(errorfs.OpGetDiskUsage, ""),
	} {
		synctest.Test(t, func(t *testing.T) {
			d := newDisk()
			e := open(t, Options{FS: d})
			d.fail(match, errno)
			must(t, e.commit(set("a", "1")))
			time.Sleep(2 * markInterval)
			must(t, e.commit(set("a", "2")))
			d.heal()
			must(t, e.Close())
		})
	}
}

func TestOpenOnAFullDiskSaysSo(t *testing.T) {
	d := newDisk()
	e := open(t, Options{FS: d})
	must(t, e.commit(set("a", "1")))
	must(t, e.Close())
	d.fail(on(errorfs.OpFileWrite, ""), syscall.ENOSPC)
	_, err := tryOpen(dataDir, Options{FS: d})
	wantError(t, err, ErrDiskFull)
	d.heal()
	wantRows(t, open(t, Options{FS: d}), e.values)
}

// slowGauge delays one measurement of free space after it has been taken.
type slowGauge struct {
	*disk
	delay chan func()
}

func (g slowGauge) GetDiskUsage(dir string) (vfs.DiskUsage, error) {
	usage, err := g.disk.GetDiskUsage(dir)
	select {
	case wait := <-g.delay:
		wait()
	default:
	}
	return usage, err
}

func TestASlowMeasurementDoesNotReplaceANewerOne(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := slowGauge{newDisk(), make(chan func(), 1)}
		e := open(t, Options{FS: d})
		d.taken.Store(diskBytes)
		wait, release := gate(t)
		d.delay <- wait
		go e.measureSpace()
		synctest.Wait()

		d.taken.Store(0)
		e.measureSpace()
		release()
		synctest.Wait()
		if e.Stats().DiskFull {
			t.Error("the older measurement won")
		}
	})
}

// slowCompactions makes each compaction wait before it writes a table.
type slowCompactions struct {
	*disk
	wait func()
}

func (d slowCompactions) Create(name string, category vfs.DiskWriteCategory) (vfs.File, error) {
	if category == "pebble-compaction" {
		d.wait()
	}
	return d.disk.Create(name, category)
}

// fillDuringACompaction leaves only the reserve free, while a large compaction
// waits for release. A write beyond the end of the disk then fails.
func fillDuringACompaction(t *testing.T) (e *engine, d *disk, release func()) {
	t.Helper()
	wait, release := gate(t)
	d = newDisk()
	e = open(t, Options{FS: slowCompactions{d, wait}})
	t.Cleanup(release) // before the log is closed
	synctest.Wait()
	e.Log.mu.Lock()
	e.limits.ordinaryReserveBytes = e.limits.reserveBytes / 4 // so that a little data outgrows it
	e.Log.mu.Unlock()
	e.Start()
	// Each checkpoint's rows lie among the others', so one compaction must take them all.
	for round := range 3 {
		var rows []Effect
		for i := range 30 {
			rows = append(rows, Effect{Key: strconv.Itoa(1000 + 10*i + round), Value: noise(uint64(10*i+round), 32<<10)})
		}
		must(t, e.commit(rows...))
		e.RequestCheckpoint()
		time.Sleep(time.Second)
	}
	for !e.Stats().DiskFull {
		d.taken.Add(128 << 10)
		time.Sleep(pollInterval)
	}
	synctest.Wait()

	d.fail(func(op errorfs.Op) bool {
		return op.Kind == errorfs.OpFileWrite && d.used()+d.taken.Load() > d.size
	}, syscall.ENOSPC)
	return e, d, release
}

func TestCloseReturnsAfterACompactionLosesItsRoom(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		e, d, release := fillDuringACompaction(t)
		d.taken.Store(d.size)
		release()
		time.Sleep(time.Second)
		wantError(t, e.Close(), ErrIO, syscall.ENOSPC.Error())
		wantRows(t, open(t, Options{FS: d.afterPowerLoss()}), e.values)
	})
}

func TestACompactionLargerThanTheOrdinaryReserveHasRoom(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		e, _, release := fillDuringACompaction(t)
		release()
		time.Sleep(time.Second)
		must(t, e.commit(Effect{Key: "1000", Deleted: true}))
		if m := e.db.Metrics(); m.Compact.DefaultCount == 0 || m.Compact.NumInProgress > 0 {
			t.Errorf("%d compactions have finished, and %d have not", m.Compact.DefaultCount, m.Compact.NumInProgress)
		}
	})
}

func TestTheLargestCompactionSparesMostOfTheLastLevel(t *testing.T) {
	table := func(from, to string, size uint64) (info pebble.SSTableInfo) {
		info.Smallest.UserKey, info.Largest.UserKey, info.Size = []byte(from), []byte(to), size
		return info
	}
	last := []pebble.SSTableInfo{table("b", "c", 100), table("e", "f", 200), table("h", "i", 400), table("k", "l", 500)}
	for want, above := range map[int64][]pebble.SSTableInfo{
		1 + 500:      nil,
		1 + 10 + 500: {table("d", "d", 10)},
		1 + 10 + 700: {table("c", "h", 10)},
		1 + 30 + 900: {table("a", "e", 10), table("g", "z", 20)},
	} {
		if got := largestCompaction([][]pebble.SSTableInfo{{table("a", "z", 1)}, above, last}); got != want {
			t.Errorf("got %d, want %d", got, want)
		}
	}
}
