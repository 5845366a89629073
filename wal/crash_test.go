package wal

import (
	"fmt"
	"math/rand/v2"
	"path"
	"strings"
	"sync"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"
)

// crash is what a disk held when its power failed.
type crash struct {
	disk         *disk
	acknowledged uint64
	moment       string
}

// crashSampler keeps an even sample of the crashes that could come before each
// change to a disk. The seed fixes the workload and the draws; the order of
// Pebble's background work may still vary between runs.
type crashSampler struct {
	mu           sync.Mutex
	acknowledged uint64
	seen         int
	crashes      []crash
}

func sampleCrashes(d *disk, seed uint64, n int, acknowledged uint64) *crashSampler {
	s, rng := &crashSampler{acknowledged: acknowledged}, rand.New(rand.NewPCG(seed, 1))
	d.before(func(op errorfs.Op) error {
		if op.Kind.ReadOrWrite() == errorfs.OpIsRead {
			return nil
		}
		s.mu.Lock()
		defer s.mu.Unlock()
		slot := s.seen
		if s.seen++; slot < n {
			s.crashes = append(s.crashes, crash{})
		} else if slot = rng.IntN(s.seen); slot >= n {
			return nil
		}
		kept := []int{0, 50, 100}[rng.IntN(3)]
		s.crashes[slot] = crash{
			disk:         diskOn(d.mem.CrashClone(vfs.CrashCloneCfg{UnsyncedDataPercent: kept, RNG: rand.New(rand.NewPCG(rng.Uint64(), 0))})),
			acknowledged: s.acknowledged,
			moment: fmt.Sprintf("before change %d, of kind %d on %s, keeping %d%% of unsynced data",
				s.seen, op.Kind, path.Base(op.Path), kept),
		}
		return nil
	})
	return s
}

func (s *crashSampler) acknowledge(seq uint64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.acknowledged = seq
}

// recover checks what is left after c.
func (c crash) recover(t *testing.T, h history) {
	t.Helper()
	survived := false
	defer func() {
		if !survived {
			t.Log("crashed " + c.moment)
		}
	}()
	e := open(t, Options{FS: c.disk})
	h.check(t, e, c.acknowledged)
	e.Start()
	must(t, e.Close())
	survived = true
}

func TestCrashDuringCreation(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		seed := seedOf(t)
		d := newDisk()
		s := sampleCrashes(d, seed, 25, 0)
		must(t, open(t, Options{FS: d}).Close())
		for _, c := range s.crashes {
			c.recover(t, newHistory(seed, 1))
		}
	})
}

func TestCrashDuringCommitsAndCheckpoints(t *testing.T) {
	for name, deferred := range map[string]bool{"synced": false, "deferred": true} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				seed := seedOf(t)
				d, h, rng := newDisk(), newHistory(seed, 8<<10), rand.New(rand.NewPCG(seed, 0))
				var s *crashSampler
				e := open(t, Options{FS: d, Deferred: deferred, CheckpointBytes: 100 << 10, OnDurable: func(seq uint64) { s.acknowledge(seq) }})
				s = sampleCrashes(d, seed, 15, 0)
				e.Start()
				for range 120 {
					_, err := e.submit(t.Context(), h.effects(e.seq+1)...)
					must(t, err)
					if rng.IntN(3) == 0 {
						time.Sleep(70 * time.Millisecond)
					}
				}
				must(t, e.Close())
				if n := e.Stats().Checkpoints; n < 3 {
					t.Fatalf("the workload ran only %d checkpoints", n)
				}
				for _, c := range s.crashes {
					c.recover(t, h)
				}
			})
		})
	}
}

func TestCrashBetweenTheBatchesOfACheckpoint(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		seed := seedOf(t)
		d, h := newDisk(), newHistory(seed, 24<<10)
		e := open(t, Options{FS: d})
		must(t, h.extend(e, 40))
		s := sampleCrashes(d, seed, 8, 40)
		e.Start()
		must(t, e.Close())
		for _, c := range s.crashes {
			// The second recovery reads the checkpoint that repaired the first.
			c.recover(t, h)
			c.recover(t, h)
		}
	})
}

func TestCrashDuringRecovery(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		seed := seedOf(t)
		d, h := newDisk(), newHistory(seed, 200)
		e := open(t, Options{FS: d, CheckpointBytes: 2000})
		e.Start()
		must(t, h.extend(e, 50))

		// Each round recovers from a crash of the round before.
		c := crash{disk: d.afterPowerLoss(), acknowledged: 50, moment: "while idle"}
		for round := range uint64(3) {
			s := sampleCrashes(c.disk, seed+round, 8, 50)
			c.recover(t, h)
			c = s.crashes[0]
			for _, other := range s.crashes[1:] {
				other.recover(t, h)
			}
		}
	})
}

// Whether a crash keeps a marker and loses its manifest is a matter of chance,
// so this looks for the order that rules it out.
func TestAManifestIsDurableBeforeItsMarkerAppears(t *testing.T) {
	d := newDisk()
	must(t, open(t, Options{FS: d}).Close())
	markers := 0
	d.before(func(op errorfs.Op) error {
		if _, manifest, ok := strings.Cut(op.Path, ".MANIFEST"); ok && op.Kind == errorfs.OpCreate {
			markers++
			if _, err := d.afterPowerLoss().Stat(path.Join(dataDir, storeName, "MANIFEST"+manifest)); err != nil {
				t.Errorf("when %s is created: %v", op.Path, err)
			}
		}
		return nil
	})
	e := open(t, Options{FS: d})
	must(t, e.commit(set("a", "1")))
	must(t, e.Close())
	if markers == 0 {
		t.Error("no marker was created")
	}
}

// A killed process leaves unsynced commits in the page cache. Once Open has
// shown them to readers, losing power must not take them back.
func TestWhatOpenRecoversIsDurable(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d, h := newDisk(), newHistory(seedOf(t), 200)
		e := open(t, Options{FS: d})
		d.fail(walSync, syscall.EIO)
		wantError(t, h.extend(e, 1), ErrIO)
		wantError(t, e.Close(), ErrIO)
		d.heal()
		h.check(t, open(t, Options{FS: d}), 1)
		h.check(t, open(t, Options{FS: d.afterPowerLoss()}), 1)
	})
}
