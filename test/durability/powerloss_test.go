package durability

import (
	"bytes"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"path"
	"runtime"
	"slices"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/txkv/txkv/txn"
)

var crashesFlag = flag.Int("crashes", 200, "how many power losses TestPowerLoss checks")

const (
	// crashesPerLife are sampled from each opening, use and closing of a store.
	crashesPerLife = 20
	// livesPerStore follow one another, each starting from a crash of the last.
	livesPerStore = 5
)

// phase is something that the store may be doing, known by a function that is
// then on some goroutine's stack. Of several, the first listed counts.
type phase struct{ name, function string }

var phases = []phase{
	{"creation", "wal.createStore("},
	{"recovery", "wal.Open("},
	{"log truncation", "wal.(*Log).truncate("},
	{"a flush amid a checkpoint's rows", "wal.(*Log).flushRows("},
	{"a checkpoint's rows", "wal.(*Log).writeRows("},
	{"a commit's write or sync", "wal.(*Log).writeGroup("},
	{"an update of the durable mark", "wal.(*Log).advanceMark("},
	{"Pebble's flushes, compactions and closing", ""},
}

// crash is what a disk held when its power failed.
type crash struct {
	disk     *disk
	promised progress
	moment   string
}

// powerSwitch notes, before some changes to a disk, what a crash would leave.
type powerSwitch struct {
	mu      sync.Mutex
	rng     *rand.Rand
	stacks  []byte
	seen    map[phase]int
	crashes map[phase][]crash
}

// watch keeps an even sample of each phase, so that brief ones get their share.
func (s *powerSwitch) watch(d *disk, h *history) {
	s.seen, s.crashes = map[phase]int{}, map[phase][]crash{}
	d.beforeChange(func(op errorfs.Op) error {
		runtime.Gosched() // a disk is slow, and the clients go on meanwhile
		s.mu.Lock()
		defer s.mu.Unlock()
		if s.rng.IntN(2) == 0 {
			return nil
		}
		stacks := s.stacks[:runtime.Stack(s.stacks, true)]
		p := phases[slices.IndexFunc(phases, func(p phase) bool { return bytes.Contains(stacks, []byte(p.function)) })]
		slot := s.seen[p]
		if s.seen[p]++; slot < crashesPerLife/4 {
			s.crashes[p] = append(s.crashes[p], crash{})
		} else if slot = s.rng.IntN(s.seen[p]); slot >= crashesPerLife/4 {
			return nil
		}
		promised, kept := h.promised(), pick(s.rng, 0, 30, 70, 100)
		s.crashes[p][slot] = crash{
			diskOn(d.mem.CrashClone(vfs.CrashCloneCfg{UnsyncedDataPercent: kept, RNG: split(s.rng)})), promised,
			fmt.Sprintf("during %s, before a change of kind %d to %s, keeping %d%% of unsynced data", p.name, op.Kind, path.Base(op.Path), kept),
		}
		return nil
	})
}

func TestPowerLoss(t *testing.T) {
	rng := seeded(t)
	power := &powerSwitch{rng: split(rng), stacks: make([]byte, 1<<20)}
	fell, checked := map[phase]int{}, 0
	for checked < *crashesFlag && !t.Failed() {
		synctest.Test(t, func(t *testing.T) {
			d, h := newDisk(), newHistory(t)
			for life := 0; life < livesPerStore && checked < *crashesFlag; life++ {
				h.bulky = life%2 == 1
				power.watch(d, h)
				live(t, d, h, rng)
				var nextDisk *disk
				var next progress
				for i, c := range power.sample(rng, min(crashesPerLife, *crashesFlag-checked), fell) {
					untouched := c.disk.afterPowerLoss()
					got, err := h.recover(t.Context(), c.disk, dataDir, c.promised)
					if err != nil {
						t.Fatalf("life %d, crashed %s: %v", life, c.moment, err)
					}
					if checked++; rng.IntN(i+1) == 0 {
						nextDisk, next = untouched, got
					}
				}
				d, h = nextDisk, h.upTo(next)
			}
		})
	}
	for _, p := range phases {
		t.Logf("%6d during %s", fell[p], p.name)
		if fell[p] == 0 && checked >= 10*crashesPerLife {
			t.Errorf("no crash fell during %s", p.name)
		}
	}
}

// live opens, uses and closes a store.
func live(t *testing.T, d *disk, h *history, rng *rand.Rand) {
	opts := txn.Options{FS: d, SyncEverySecond: rng.IntN(5) == 0, CheckpointBytes: pick[int64](rng, 20<<10, 100<<10, 100<<10, 1<<20)}
	db, err := txn.Open(dataDir, opts)
	must(t, err)
	h.run(t, db, rng, 8, !opts.SyncEverySecond)
	must(t, db.Close())
}

// sample draws up to n of the crashes noted, and counts them in fell.
func (s *powerSwitch) sample(rng *rand.Rand, n int, fell map[phase]int) (drawn []crash) {
	left := maps.Clone(s.crashes)
	for len(drawn) < n && len(left) > 0 {
		p := pick(rng, phases...)
		if i := slices.IndexFunc(phases, func(p phase) bool { return fell[p] == 0 && len(left[p]) > 0 }); i >= 0 {
			p = phases[i] // so that no phase is missed by luck
		}
		if len(left[p]) == 0 {
			continue
		}
		i := rng.IntN(len(left[p]))
		drawn = append(drawn, left[p][i])
		fell[p]++
		if left[p] = slices.Delete(left[p], i, i+1); len(left[p]) == 0 {
			delete(left, p)
		}
	}
	return drawn
}
