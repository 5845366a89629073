package wal

import (
	"testing"
	"testing/synctest"
	"time"
)

// afterOneSync returns a log whose last sync took that long, with that many waiting for it.
func afterOneSync(t *testing.T, took time.Duration, crowd int) *engine {
	d := newDisk()
	e := open(t, Options{FS: d})
	release := d.hold(t, walSync)
	seq, err := e.submit(t.Context(), set("first", "v"))
	must(t, err)
	for range crowd {
		go func() {
			if err := e.Wait(seq); err != nil {
				t.Error(err)
			}
		}()
	}
	time.Sleep(took)
	synctest.Wait()
	release()
	synctest.Wait()
	return e
}

func TestASyncPausesBrieflyAndOnlyForACrowd(t *testing.T) {
	for name, c := range map[string]struct {
		took, want time.Duration
		crowd      int
	}{
		"a few":                  {took: time.Second, crowd: leastCrowd - 1},
		"a crowd on a fast disk": {took: maxPause / 5, crowd: leastCrowd, want: maxPause / 5},
		"a crowd on a slow disk": {took: time.Second, crowd: leastCrowd, want: maxPause},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				e := afterOneSync(t, c.took, c.crowd)
				began := time.Now()
				must(t, e.commit(set("alone", "v")))
				must(t, e.commit(set("alone again", "v")))
				if paused := time.Since(began); paused != c.want {
					t.Errorf("two commits paused for %v, not %v", paused, c.want)
				}
			})
		})
	}
}

func TestACrowdThatComesBackSharesASyncAtOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const crowd, most = 32, 28
		e := afterOneSync(t, time.Second, crowd)
		for range most {
			if e.Durable() != 1 {
				t.Fatalf("commit %d was synced before the crowd was back", e.Durable())
			}
			go func() {
				if err := e.commit(set("back", "v")); err != nil {
					t.Error(err)
				}
			}()
			synctest.Wait()
		}
		if e.Durable() != 1+most || e.Stats().Syncs != 2 {
			t.Errorf("%d syncs have reached commit %d", e.Stats().Syncs, e.Durable())
		}
	})
}
