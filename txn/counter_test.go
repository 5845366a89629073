package txn_test

import (
	"context"
	"math"
	"slices"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/txkv/txkv/txn"
)

func add(t *testing.T, c txn.Counter, delta int64) int64 {
	t.Helper()
	n, err := c.Add(t.Context(), delta)
	must(t, err)
	return n
}

func reading(t *testing.T, c txn.Counter) int64 {
	t.Helper()
	n, err := c.Get()
	must(t, err)
	return n
}

func TestFiftyClientsSellEachTicketOnce(t *testing.T) {
	const clients, tickets = 50, 1000
	d := newDisk()
	db := d.open(t, txn.Options{})
	sold := make([][]int64, clients)
	var running sync.WaitGroup
	for i := range sold {
		running.Go(func() {
			for {
				n, ok, err := db.Counter("tickets").AddWithin(t.Context(), 1, 1, tickets)
				must(t, err)
				if !ok {
					return
				}
				sold[i] = append(sold[i], n)
			}
		})
	}
	running.Wait()
	all := slices.Sorted(slices.Values(slices.Concat(sold...)))
	equal(t, "sold", len(all), tickets)
	for i, n := range all {
		equal(t, "ticket", n, int64(i+1))
	}
	equal(t, "after a power cut", reading(t, d.afterPowerLoss().open(t, txn.Options{}).Counter("tickets")), tickets)
}

func TestCounterBounds(t *testing.T) {
	db := inMemory(t, txn.Options{})
	c := db.Counter("n")
	refused := func(delta, low, high int64) {
		t.Helper()
		_, added, err := c.AddWithin(t.Context(), delta, low, high)
		must(t, err)
		equal(t, "added", added, false)
	}
	refused(-1, 0, 9)
	existed, err := c.Delete(t.Context())
	must(t, err)
	equal(t, "made by a refusal", existed, false)

	equal(t, "first", add(t, c, math.MaxInt64), math.MaxInt64)
	refused(1, 0, 9)
	wantError(t, errOf(c.Add(t.Context(), 1)), txn.ErrOverflow)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	wantError(t, errOf(c.Add(cancelled, -1)), context.Canceled)
	wantError(t, errOf(c.Delete(cancelled)), context.Canceled)
	equal(t, "value", reading(t, c), math.MaxInt64)

	existed, err = c.Delete(t.Context())
	must(t, err)
	equal(t, "existed", existed, true)
	equal(t, "value", reading(t, c), 0)
	equal(t, "bytes", db.Stats().DataBytes, 0)
}

func TestACounterStandsOutsideTransactions(t *testing.T) {
	db := inMemory(t, txn.Options{})
	c, elsewhere := db.client(), db.client()
	elsewhere.Select(1)
	add(t, elsewhere.Counter("n"), 7)
	tx, err := c.Begin(t.Context(), txn.TxOptions{})
	must(t, err)
	must(t, steps((*txn.Tx).Clear, set("n", "50"))(tx))
	equal(t, "inside", add(t, c.Counter("n"), 1), 1)
	equal(t, "beside its locks", add(t, db.Counter("n"), 1), 2)
	must(t, tx.Rollback())
	equal(t, "after a rollback", reading(t, db.Counter("n")), 2)
	db.do((*txn.Tx).Clear)
	equal(t, "after Clear", reading(t, db.Counter("n")), 0)
	equal(t, "in another database", reading(t, elsewhere.Counter("n")), 7)
}

func TestACounterRevealsNothingUnsynced(t *testing.T) {
	for name, opts := range map[string]txn.Options{"always": {}, "every second": {SyncEverySecond: true}} {
		bubble(t, name, func(t *testing.T) {
			d := newDisk()
			db := d.open(t, opts)
			c := db.Counter("n")
			add(t, c, 1)
			release := d.holdSyncs(t)
			adding := start(t, func() error { return errOf(c.Add(t.Context(), 1)) }).blocked()
			refusing := start(t, func() error {
				_, _, err := c.AddWithin(t.Context(), 1, 0, 2)
				return err
			}).blocked()
			var seen int64
			getting := start(t, func() (err error) {
				seen, err = c.Get()
				return err
			})
			if seen == 2 {
				t.Error("Get returned a value that is not synced")
			}
			release()
			must(t, adding.result())
			must(t, refusing.result())
			must(t, getting.result())
			equal(t, "after a power cut", add(t, d.afterPowerLoss().open(t, opts).Counter("n"), 1), 3)
		})
	}
}

// Each life of a counter issues 1, 2, 3 and so on, so no value can have been
// issued more often than the one below it.
func TestCountersRaceWithDeleteAndClear(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const adders, each, resets = 6, 300, 60
		d := newDisk()
		db := d.open(t, txn.Options{CheckpointBytes: 2 << 10})
		var mu sync.Mutex
		var issued [adders*each + 2]int
		var running sync.WaitGroup
		for i := range adders {
			c := db.client()
			running.Go(func() {
				for j := range each {
					n := add(t, c.Counter("n"), 1)
					mu.Lock()
					issued[n]++
					mu.Unlock()
					switch {
					case j%(adders*each/resets) != 0:
					case i%2 == 0:
						must(t, errOf(db.Counter("n").Delete(t.Context())))
					default:
						db.do((*txn.Tx).Clear)
					}
				}
				must(t, c.Sync())
			})
		}
		running.Wait()
		if issued[1] > resets+1 || !slices.IsSortedFunc(issued[1:], func(a, b int) int { return b - a }) {
			t.Fatalf("times that each value was issued: %v", issued[1:slices.Index(issued[1:], 0)+2])
		}
		again := d.afterPowerLoss().open(t, txn.Options{})
		equal(t, "after a power cut", reading(t, again.Counter("n")), reading(t, db.Counter("n")))
		equal(t, "bytes", db.Stats().DataBytes, again.Stats().DataBytes)
	})
}
