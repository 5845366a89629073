package wal

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"
)

func TestCommitsThatArriveDuringASyncShareTheNext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDisk()
		var e *engine
		var announced []uint64
		e = open(t, Options{FS: d, OnDurable: func(seq uint64) {
			if e.Durable() >= seq {
				t.Errorf("commit %d was revealed before OnDurable", seq)
			}
			announced = append(announced, seq)
		}})
		release := d.hold(t, walSync)
		var acknowledged atomic.Int32
		for i := range 50 {
			go func() {
				if e.commit(set(strconv.Itoa(i), "v")) == nil {
					acknowledged.Add(1)
				}
			}()
			synctest.Wait()
		}
		if acknowledged.Load() != 0 || e.Durable() != 0 {
			t.Fatalf("before any sync, %d commits are acknowledged and %d durable", acknowledged.Load(), e.Durable())
		}
		release()
		synctest.Wait()
		if acknowledged.Load() != 50 || e.Stats().Syncs != 2 || !slices.Equal(announced, []uint64{1, 50}) {
			t.Fatalf("%d commits took %d syncs, which ended at %v", acknowledged.Load(), e.Stats().Syncs, announced)
		}
		wantRows(t, open(t, Options{FS: d.afterPowerLoss()}), e.values)
	})
}

func TestAGroupIsBoundedWhileTheDiskIsStuck(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDisk()
		d.size = 1 << 30
		e := open(t, Options{FS: d})
		release := d.hold(t, walSync)
		_, err := e.submit(t.Context(), set("first", "v"))
		must(t, err)
		synctest.Wait()

		const valueBytes = 256 << 10
		value := make([]byte, valueBytes)
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		for i := 0; err == nil; i++ {
			if i > maxGroupBytes/valueBytes {
				t.Fatalf("%d bytes were admitted to one group", i*valueBytes)
			}
			_, err = e.submit(ctx, Effect{Key: strconv.Itoa(i), Value: value})
		}
		wantError(t, err, context.DeadlineExceeded)

		// The group spans several entries, and one sync must cover them all.
		release()
		must(t, e.Wait(e.seq))
		wantRows(t, open(t, Options{FS: d.afterPowerLoss()}), e.values)
		must(t, e.Admit(t.Context(), recordOf(set("a", "1"))))
	})
}

func TestMisuseOfSequencesPanics(t *testing.T) {
	e := open(t, Options{FS: newDisk()})
	for want, misuse := range map[string]func(){
		"wal: commit 2 appended after commit 0":                 func() { e.Append(2, recordOf()) },
		"wal: waiting for commit 1, but the last appended is 0": func() { t.Error(e.Wait(1)) },
	} {
		func() {
			defer func() {
				if got := fmt.Sprint(recover()); got != want {
					t.Errorf("panicked with %q, want %q", got, want)
				}
			}()
			misuse()
		}()
	}
}

func TestDeferredWaitSyncsAtOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDisk()
		e := open(t, Options{FS: d, Deferred: true})
		start := time.Now()
		must(t, e.commit(set("a", "1")))
		if waited := time.Since(start); waited > 0 {
			t.Errorf("Wait took %v", waited)
		}
		wantRows(t, open(t, Options{FS: d.afterPowerLoss()}), e.values)
	})
}

func TestDeferredLosesAtMostASecond(t *testing.T) {
	const step = 20 * time.Millisecond
	for name, stuck := range map[string]func(errorfs.Op) bool{
		"sound disk": func(errorfs.Op) bool { return false },
		"stuck sync": walSync,
		"stuck sync and free-space query": func(op errorfs.Op) bool {
			return walSync(op) || op.Kind == errorfs.OpGetDiskUsage
		},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				d, h := newDisk(), newHistory(seedOf(t), 100)
				e := open(t, Options{FS: d, Deferred: true})
				ctx, cancel := context.WithTimeout(t.Context(), 3*time.Second)
				defer cancel()
				for i := 0; ctx.Err() == nil; i++ {
					if i == 25 {
						d.hold(t, stuck)
					}
					if _, err := e.submit(ctx, h.effects(e.seq+1)...); err != nil {
						wantError(t, err, context.DeadlineExceeded)
					}
					if unsynced := time.Duration(e.seq-e.Durable()) * step; unsynced > time.Second {
						t.Fatalf("%v of commits are acknowledged but not synced", unsynced)
					}
					time.Sleep(step)
				}
				if syncs := e.Stats().Syncs; syncs == 0 || syncs > 15 {
					t.Errorf("%d syncs in three seconds", syncs)
				}
				h.check(t, open(t, Options{FS: d.afterPowerLoss()}), e.seq-uint64(time.Second/step))
			})
		})
	}
}

func BenchmarkAppendWait(b *testing.B) {
	record := recordOf(set("acct:000001", "970"), set("acct:000002", "1030"))
	for _, medium := range []string{"memory", "disk"} {
		for _, clients := range []int{1, 64} {
			b.Run(fmt.Sprintf("%s/clients=%d", medium, clients), func(b *testing.B) {
				var opts Options
				if medium == "memory" {
					opts.FS = vfs.NewMem()
				}
				e, err := tryOpen(b.TempDir(), opts)
				must(b, err)
				e.Start()
				b.ReportAllocs()
				b.ResetTimer()
				var running sync.WaitGroup
				for client := range clients {
					running.Go(func() {
						for i := client; i < b.N; i += clients {
							e.rows.mu.Lock()
							e.seq++
							seq := e.seq
							e.Append(seq, record)
							e.rows.mu.Unlock()
							if err := e.Wait(seq); err != nil {
								b.Error(err)
								return
							}
						}
					})
				}
				running.Wait()
				b.StopTimer()
				b.ReportMetric(float64(b.N)/float64(e.Stats().Syncs), "commits/sync")
				must(b, e.Close())
			})
		}
	}
}
