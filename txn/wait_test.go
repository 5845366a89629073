package txn_test

import (
	"context"
	"errors"
	"runtime"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/txn"
)

var patient = txn.TransferOptions{Wait: txn.Forever}

// await fails with ErrTimeout if the condition is not met.
func await(key string, op txn.Comparison, target int64, timeout time.Duration) body {
	return func(tx *txn.Tx) error {
		_, met, err := tx.Await(key, op, target, timeout)
		if err == nil && !met {
			return txn.ErrTimeout
		}
		return err
	}
}

func retry(timeout time.Duration) body { return func(tx *txn.Tx) error { return tx.Retry(timeout) } }

func (s store) startView(b body) call {
	return start(s.tb.(*testing.T), func() error { return s.View(s.tb.Context(), b) })
}

func TestAWriteWakesOnlyThoseWhoWaitOnItsKey(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		var waiting []call
		for i := range 20 {
			waiting = append(waiting, db.startView(await(strconv.Itoa(i), txn.GreaterOrEqual, 5, txn.Forever)))
		}
		db.do(set("other", "9", "3", "4"))
		pass(time.Hour)
		equal(t, "sleepers", db.Stats().Sleepers, 20)
		equal(t, "wake-ups", db.Stats().Wakeups, 0)
		db.idle()
		for i, c := range waiting {
			c.blocked()
			db.do(set(strconv.Itoa(i), "5"))
			must(t, c.result())
			equal(t, "wake-ups", db.Stats().Wakeups, uint64(i+1))
		}
	})
}

func TestComparisons(t *testing.T) {
	db := inMemory(t, txn.Options{})
	db.do(set("n", "-5", "text", "x"))
	for op, want := range map[txn.Comparison][3]bool{
		txn.Equal: {false, true, false}, txn.NotEqual: {true, false, true},
		txn.Less: {false, false, true}, txn.LessOrEqual: {false, true, true},
		txn.Greater: {true, false, false}, txn.GreaterOrEqual: {true, true, false},
	} {
		var got [3]bool
		for i, target := range []int64{-6, -5, 4} {
			got[i] = db.try(await("n", op, target, 0)) == nil
		}
		equal(t, "comparison "+strconv.Itoa(int(op)), got, want)
	}
	wantError(t, db.try(await("n", 0, 0, 0)), txn.ErrInvalid)
	wantError(t, db.try(await("text", txn.Equal, 0, txn.Forever)), txn.ErrNotInteger, `"text"`)
}

func TestAViewMissesNoValue(t *testing.T) {
	for name, brief := range map[string]func(store){
		"overwritten": func(db store) { db.do(set("n", "1")); db.do(set("n", "2")) },
		"expired":     func(db store) { db.do(set("n", "1"), expire("n", time.Millisecond)) },
	} {
		bubble(t, name, func(t *testing.T) {
			db := inMemory(t, txn.Options{})
			slow := backstage.Of(db).NewClientSession(0, func() { time.Sleep(time.Second) })
			waiting := start(t, func() error {
				return slow.Run(t.Context(), txn.TxOptions{ReadOnly: true}, await("n", txn.Equal, 1, txn.Forever))
			})
			brief(db)
			pass(time.Second)
			must(t, waiting.result())
		})
	}
}

func TestAwaitWaitsForTheSync(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDisk()
		db := d.open(t, txn.Options{})
		release := d.holdSyncs(t)
		early := db.startView(await("n", txn.Equal, 1, txn.Forever))
		db.client().do(set("n", "1"))
		late := db.startView(await("n", txn.Equal, 1, txn.Forever)).blocked()
		early.blocked()
		release()
		must(t, early.result())
		must(t, late.result())
	})
}

func TestAwaitAndExpiry(t *testing.T) {
	bubble(t, "expiry wakes it", func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		db.do(set("n", "1"), expire("n", time.Second))
		waiting := db.startView(await("n", txn.Equal, 0, txn.Forever)).blocked()
		pass(2 * time.Second)
		must(t, waiting.result())
	})
	bubble(t, "even if the key is set again before it is removed", func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		db.do(set("n", "1"), expire("n", time.Second))
		gone := db.startView(await("n", txn.Equal, 0, txn.Forever)).blocked()
		other := db.startView(await("n", txn.Equal, 3, txn.Forever))
		next := db.begin(func(tx *txn.Tx) error { return tx.Lock(txn.LockOptions{}, "n") })
		pass(2 * time.Second)
		db.holds("n", absent)
		must(t, steps(set("n", "2"), (*txn.Tx).Commit)(next))
		must(t, gone.result())
		other.blocked()
		equal(t, "wake-ups", db.Stats().Wakeups, 1)
	})
	bubble(t, "even if a lock keeps the key from being removed", func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		db.do(set("n", "1"), expire("n", time.Second))
		view := db.startView(await("n", txn.Equal, 0, txn.Forever)).blocked()
		update := db.start(await("n", txn.Equal, 0, txn.Forever)).blocked()
		db.begin(func(tx *txn.Tx) error { return tx.Lock(txn.LockOptions{Shared: true}, "n") })
		pass(2 * time.Second)
		must(t, view.result())
		must(t, update.result())
	})
	bubble(t, "even if the key is set again before the reaper comes", func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		db.do(set("n", "1"), expire("n", time.Millisecond))
		gone := db.startView(await("n", txn.Equal, 0, txn.Forever)).blocked()
		pass(2 * time.Millisecond)
		equal(t, "removed", db.Stats().Expired, 0)
		db.do(set("n", "2"))
		must(t, gone.result())
	})
	bubble(t, "an expired value does not make it spin", func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		lingering(db, "n", "5")
		runs := 0
		db.startView(func(tx *txn.Tx) error {
			if runs++; runs > 1 {
				return errRefused
			}
			return await("n", txn.Equal, 5, txn.Forever)(tx)
		}).blocked()
	})
}

func TestWaitingTransfersTakeTurns(t *testing.T) {
	bubble(t, "oldest first, one at a time", func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		db.do(set("free", "0", "used", "0"))
		var waiting []call
		for range 5 {
			waiting = append(waiting, db.start(transfer("free", "used", 1, patient)))
		}
		db.do(set("free", "1"))
		must(t, waiting[0].result())
		equal(t, "wake-ups", db.Stats().Wakeups, 1)
		db.do(set("free", "2"))
		must(t, waiting[1].result())
		must(t, waiting[2].result())
		equal(t, "wake-ups", db.Stats().Wakeups, 3)
		db.do(remove("free"))
		wantError(t, waiting[3].result(), txn.ErrNoAccount)
		wantError(t, waiting[4].result(), txn.ErrNoAccount)
	})
	bubble(t, "one who leaves passes the turn on", func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		db.do(set("free", "0", "first", "0", "z", "0"))
		ctx, cancel := context.WithCancel(t.Context())
		slow := backstage.Of(db).NewClientSession(0, func() { <-ctx.Done() })
		oldest := start(t, func() error { return slow.Run(ctx, txn.TxOptions{}, transfer("free", "first", 1, patient)) })
		db.do(set("free", "1"))
		newcomer := db.start(transfer("free", "z", 1, patient)).blocked()
		cancel()
		wantError(t, oldest.result(), context.Canceled)
		must(t, newcomer.result())
	})
	bubble(t, "a large one does not block a small one", func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		db.do(set("a", "0", "b", "0"))
		large := db.start(transfer("a", "b", 10, txn.TransferOptions{Wait: time.Second}))
		small := db.start(transfer("a", "b", 1, patient))
		db.do(set("a", "5"))
		must(t, small.result())
		pass(time.Second - 1)
		large.blocked()
		pass(1)
		wantError(t, large.result(), txn.ErrInsufficient, "has 4")
	})
}

func TestWhatElseWakesAWaiter(t *testing.T) {
	withID := txn.TransferOptions{Wait: txn.Forever, ID: "id"}
	unless := func(key, value string, rest body) body {
		return func(tx *txn.Tx) error {
			if e, err := tx.Lookup(key); err != nil || e.Value() == value {
				return err
			}
			return rest(tx)
		}
	}
	insist := func(b body) body {
		return func(tx *txn.Tx) error {
			if tx.Try(func() error { return b(tx) }) != nil {
				return tx.Retry(txn.Forever)
			}
			return nil
		}
	}
	lockAll := func(tx *txn.Tx) error { return tx.LockRange(txn.LockOptions{}, txn.Range{}) }
	cases := []struct {
		name         string
		waiter, wake body
	}{
		{"a key read earlier", unless("stop", "1", transfer("a", "b", 9, patient)), set("stop", "1")},
		{"an earlier read of the source", unless("a", "3", transfer("a", "b", 9, patient)), set("a", "3")},
		{"an earlier read of the awaited key", unless("a", "3", await("a", txn.Equal, 9, txn.Forever)), set("a", "3")},
		{"funds for a second transfer", steps(transfer("a", "b", 1, patient), transfer("a", "b", 1, patient)), set("a", "2")},
		{"its own id", transfer("a", "b", 9, withID), transfer("a", "b", 9, txn.TransferOptions{ID: "id", HasFloor: true, Floor: -9})},
		{"a lower floor", transfer("a", "b", 9, patient), createLedger("a", -10)},
		{"a rule lifted from a key", insist(set("l:1", "text")), dropLedger("l:")},
		{"a rule lifted from a range", steps(lockAll, insist(set("l:1", "text"))), dropLedger("l:")},
		{"a new key in a range", func(tx *txn.Tx) error {
			if sum, err := tx.Total("l:"); err != nil || sum > 0 {
				return err
			}
			return tx.Retry(txn.Forever)
		}, set("l:new", "1")},
	}
	for _, c := range cases {
		bubble(t, c.name, func(t *testing.T) {
			db := inMemory(t, txn.Options{})
			db.do(set("a", "1", "b", "0"), createLedger("l:", 0))
			waiting := db.start(c.waiter).blocked()
			db.do(func(tx *txn.Tx) error { return set("a", "100")(tx.In(1)) })
			db.holds("a", "1")
			equal(t, "wake-ups", db.Stats().Wakeups, 0)
			db.do(c.wake)
			must(t, waiting.result())
		})
	}
}

func TestRetry(t *testing.T) {
	bubble(t, "its timeout counts from the first wait", func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		waiting := db.start(set("trace", "1"), lookup("k"), retry(time.Second))
		db.idle()
		pass(600 * time.Millisecond)
		db.do(set("k", "1"))
		waiting.blocked()
		pass(400 * time.Millisecond)
		wantError(t, waiting.result(), txn.ErrTimeout)
		equal(t, "wake-ups", db.Stats().Wakeups, 1)
		db.holds("trace", absent)
	})
	bubble(t, "Close ends it", func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		waiting := db.start(lookup("k"), retry(txn.Forever)).blocked()
		must(t, db.Close())
		wantError(t, waiting.result(), txn.ErrClosed)
	})
	bubble(t, "where it cannot wait", func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		wantError(t, db.try(retry(txn.Forever)), txn.ErrInvalid, "read nothing")
		wantError(t, db.View(t.Context(), steps(lookup("k"), retry(txn.Forever))), txn.ErrReadOnly)
		wantError(t, db.begin(lookup("k")).Retry(txn.Forever), txn.ErrTimeout)
		wantError(t, db.try(lookup("k"), func(tx *txn.Tx) error {
			return tx.Try(func() error { return tx.Retry(txn.Forever) })
		}), txn.ErrTimeout)
	})
}

// In a bubble, a lost wake-up leaves everyone blocked, which fails the test.
func TestNoWakeUpIsLost(t *testing.T) {
	const workers, rounds = 12, 60
	bubble(t, "a semaphore", func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		db.do(set("free", "3", "used", "0"))
		var inside atomic.Int64
		var running sync.WaitGroup
		for i := range workers {
			permits := int64(i%3 + 1)
			acquire := transfer("free", "used", permits, patient)
			if i%2 == 0 {
				acquire = steps(lookup("used"), acquire) // which also deadlocks
			}
			running.Go(func() {
				for range rounds {
					db.do(acquire)
					if n := inside.Add(permits); n > 3 {
						t.Errorf("%d permits are out", n)
					}
					runtime.Gosched()
					inside.Add(-permits)
					db.do(transfer("used", "free", permits, txn.TransferOptions{}))
				}
			})
		}
		running.Wait()
		db.holds("free", "3", "used", "0")
	})
	bubble(t, "a token passed round a ring", func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		var running sync.WaitGroup
		for i := range workers {
			running.Go(func() {
				for round := range rounds {
					mine := await("turn", txn.Equal, int64(round*workers+i), txn.Forever)
					run := []func(context.Context, body) error{db.View, db.Update}[i%2]
					must(t, errors.Join(run(t.Context(), mine), db.try(func(tx *txn.Tx) error { return errOf(tx.Add("turn", 1)) })))
				}
			})
		}
		running.Wait()
		db.holds("turn", strconv.Itoa(workers*rounds))
	})
}
