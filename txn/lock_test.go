package txn_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/txkv/txkv/txn"
)

// waiter returns the one transaction that is waiting for a lock.
func (s store) waiter() (found txn.TxInfo) {
	s.tb.Helper()
	n := 0
	for _, info := range s.Transactions() {
		if info.State == "waiting" {
			found, n = info, n+1
		}
	}
	equal(s.tb, "transactions waiting", n, 1)
	return found
}

func startIn(t *testing.T, tx *txn.Tx, b body) call { return start(t, func() error { return b(tx) }) }

func TestADeadlocksVictimLosesEverything(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		older := db.begin(set("a", "older"))
		younger := db.begin(set("b", "younger"), func(tx *txn.Tx) error { return tx.Savepoint("p") })
		survivor := startIn(t, older, set("b", "older")).blocked()
		open := db.Transactions()
		equal(t, "the wait", fmt.Sprint(*db.waiter().Wait), fmt.Sprintf(`{%d key "b" exclusive [%d]}`, open[0].ID, open[1].ID))

		wantError(t, set("a", "younger")(younger), txn.ErrDeadlock, `key "a"`, `key "b"`)
		must(t, survivor.result())
		wantError(t, younger.RollbackTo("p"), txn.ErrDeadlock)
		equal(t, "state", db.Transactions()[1].State, "failed")
		equal(t, "the victim on record", db.Deadlocks()[0].Cycle[0].ID, open[1].ID)
		wantError(t, younger.Commit(), txn.ErrAborted)
		must(t, older.Commit())
		db.holds("a", "older", "b", "older")
		db.idle()
	})
}

func TestUpdateRerunsAVictim(t *testing.T) {
	bubble(t, "even if it hides the error", func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		older := db.begin(lookup("k"))
		runs := 0
		victim := db.start(func(tx *txn.Tx) error {
			runs++
			if steps(lookup("k"), set("k", "younger"))(tx) != nil {
				return errRefused
			}
			return nil
		})
		must(t, set("k", "older")(older))
		pass(time.Millisecond)
		equal(t, "the rerun's first lock", db.waiter().Wait.Mode.String(), "exclusive")
		must(t, older.Commit())
		must(t, victim.result())
		equal(t, "runs", runs, 2)
		db.holds("k", "younger")
	})
	bubble(t, "which keeps its age", func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		oldest := db.begin(set("b", "1"))
		resume := make(chan struct{})
		victim := db.start(set("a", "2", "b", "2"), func(*txn.Tx) error { <-resume; return nil }, set("c", "2"))
		newcomer := db.begin(set("c", "3"))
		must(t, steps(set("a", "1"), (*txn.Tx).Commit)(oldest))
		pass(time.Millisecond)
		close(resume)
		victim.blocked()
		wantError(t, set("a", "3")(newcomer), txn.ErrDeadlock)
		must(t, victim.result())
	})
}

func TestALockTimeoutCanBeRevived(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := inMemory(t, txn.Options{LockTimeout: time.Hour})
		db.begin(set("held", "1"))
		tx := db.beginWith(txn.TxOptions{LockTimeout: time.Second}, set("a", "1"))
		must(t, tx.Savepoint("p"))
		waiting := startIn(t, tx, lookup("held")).blocked()
		pass(time.Second)
		wantError(t, waiting.result(), txn.ErrLockTimeout, `key "held"`, "transaction 1")
		must(t, tx.RollbackTo("p"))
		wantError(t, tx.Lock(txn.LockOptions{Timeout: txn.NoWait}, "held"), txn.ErrLockTimeout)
		must(t, tx.RollbackTo("p"))
		must(t, tx.Commit())
		db.holds("a", "1", "held", absent)
		equal(t, "timeouts", db.Stats().LockTimeouts, 2)
	})
}

func TestEndingATransactionFromOutside(t *testing.T) {
	kill := func(db store, _ context.CancelFunc) {
		id := db.Transactions()[1].ID
		equal(db.tb, "killed", db.Kill(id), true)
		equal(db.tb, "killed twice", db.Kill(id), false)
	}
	cases := []struct {
		name string
		end  func(store, context.CancelFunc)
		want error
	}{
		{"Kill", kill, txn.ErrAborted},
		{"cancel", func(_ store, cancel context.CancelFunc) { cancel() }, context.Canceled},
		{"Close", func(db store, _ context.CancelFunc) { must(db.tb, db.Close()) }, txn.ErrClosed},
	}
	for _, c := range cases {
		for _, waits := range []bool{false, true} {
			bubble(t, fmt.Sprintf("%s, waiting %t", c.name, waits), func(t *testing.T) {
				db := inMemory(t, txn.Options{})
				db.begin(set("held", "1"))
				ctx, cancel := context.WithCancel(t.Context())
				defer cancel()
				tx, err := db.Begin(ctx, txn.TxOptions{})
				must(t, err)
				must(t, errors.Join(set("mine", "1")(tx), tx.Savepoint("p")))
				if waits {
					waiting := startIn(t, tx, lookup("held")).blocked()
					c.end(db, cancel)
					wantError(t, waiting.result(), c.want)
				} else {
					c.end(db, cancel)
					synctest.Wait()
				}
				equal(t, "its locks", len(db.Locks(0, "mine")), 0)
				wantError(t, tx.RollbackTo("p"), c.want)
				wantError(t, tx.Commit(), c.want)
				equal(t, "commits", db.Stats().Commits, 0)
			})
		}
	}
}

// Close fails the transactions in no set order, so with many pairs some holder's
// lock is all but sure to reach a waiter that Close has yet to come to.
func TestCloseGrantsNoWaiterItsLock(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		var waiters []call
		for i := range 2000 {
			db.begin(set(account(i), "1"))
			waiters = append(waiters, db.start(set(account(i), "2")).blocked())
		}
		must(t, db.Close())
		for _, w := range waiters {
			wantError(t, w.result(), txn.ErrClosed)
		}
		equal(t, "commits", db.Stats().Commits, 0)
	})
}

func TestIdleTimeout(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := inMemory(t, txn.Options{IdleTimeout: time.Second, LockTimeout: txn.Forever})
		holder, snapshot, second := db.begin(set("k", "1")), db.snapshot(), db.begin()
		waiting := startIn(t, second, set("k", "2"))
		for range 3 {
			pass(900 * time.Millisecond)
			must(t, lookup("k")(holder))
		}
		pass(time.Second - 1)
		must(t, holder.Err())
		waiting.blocked()
		pass(1)
		must(t, waiting.result())
		wantError(t, holder.Commit(), txn.ErrAborted, "idle")
		pass(time.Second - 1)
		must(t, second.Commit())
		equal(t, "in the snapshot", valueIn(t, snapshot, "k"), absent)
		equal(t, "idle timeouts", db.Stats().IdleTimeouts, 1)
	})
}

func TestSnapshotsAndLocksIgnoreEachOther(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		db.do(set("a", "1", "b", "2"))
		snapshot := db.snapshot()
		equal(t, "total", totalIn(t, snapshot, ""), 3)
		writer := db.beginWith(txn.TxOptions{LockTimeout: txn.NoWait}, (*txn.Tx).Clear)
		db.holds("a", "1")
		must(t, writer.Commit())
		pass(time.Second) // for pruning
		equal(t, "total", totalIn(t, snapshot, ""), 3)
	})
}

func account(i int) string { return "acct:" + strconv.Itoa(i) }

func openAccounts(n int) body {
	return func(tx *txn.Tx) error {
		for i := range n {
			if err := tx.Set(account(i), []byte("1000")); err != nil {
				return err
			}
		}
		return nil
	}
}

// naiveTransfer reads two accounts and then writes them in random order. It
// yields between steps, so that transactions interleave on any number of cores.
func naiveTransfer(r *rand.Rand, accounts int) body {
	pair, order := r.Perm(accounts)[:2], r.Perm(2)
	return func(tx *txn.Tx) error {
		next := [2]int64{-1, 1}
		for i, a := range pair {
			e, err := tx.Lookup(account(a))
			if err != nil {
				return err
			}
			n, _ := e.Int()
			next[i] += n
			runtime.Gosched()
		}
		for _, i := range order {
			if err := tx.Set(account(pair[i]), strconv.AppendInt(nil, next[i], 10)); err != nil {
				return err
			}
			runtime.Gosched()
		}
		return nil
	}
}

func TestNaiveUpdatesDoNotLivelock(t *testing.T) {
	const workers, each, accounts = 50, 40, 10
	seed := seedOf(t)
	db := inMemory(t, txn.Options{LockTimeout: txn.Forever})
	db.do(openAccounts(accounts))
	var running sync.WaitGroup
	for i := range uint64(workers) {
		running.Go(func() {
			r := rand.New(rand.NewPCG(seed, i))
			for range each {
				db.do(naiveTransfer(r, accounts))
			}
		})
	}
	running.Wait()
	db.idle()
	equal(t, "total", totalIn(t, db.snapshot(), "acct:"), 1000*accounts)
	s := db.Stats()
	equal(t, "commits", s.Commits, workers*each+1)
	perCommit := float64(s.Reruns) / (workers * each)
	t.Logf("%.2f reruns per commit", perCommit)
	if s.Reruns == 0 || perCommit > 3 {
		t.Errorf("want some reruns, and at most 3 per commit")
	}
}

// Whatever ends a transaction, and at whichever step, it counts exactly if it
// reported success.
func TestKillCancelAndCloseRaceWithCommits(t *testing.T) {
	const workers, accounts, commits = 8, 3, 400
	seed := seedOf(t)
	d := newDisk()
	db := d.open(t, txn.Options{LockTimeout: txn.Forever})
	db.do(openAccounts(accounts))
	var succeeded atomic.Int64
	once := func(r *rand.Rand) error {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		work := []body{naiveTransfer(r, accounts), func(tx *txn.Tx) error { return errOf(tx.Add("done", 1)) }}
		if r.IntN(4) == 0 {
			work[0] = steps(func(*txn.Tx) error { go cancel(); return nil }, work[0])
		}
		if r.IntN(2) == 0 {
			return db.Update(ctx, steps(work...))
		}
		tx, err := db.Begin(ctx, txn.TxOptions{})
		if err != nil {
			return err
		}
		if err := steps(work...)(tx); err != nil {
			return errors.Join(err, tx.Rollback())
		}
		return tx.Commit()
	}
	var running sync.WaitGroup
	for i := range uint64(workers) {
		running.Go(func() {
			r := rand.New(rand.NewPCG(seed, i))
			for {
				switch err := once(r); {
				case err == nil:
					if succeeded.Add(1) == commits {
						must(t, db.Close())
					}
				case errors.Is(err, txn.ErrClosed):
					return
				case !errors.Is(err, txn.ErrAborted) && !errors.Is(err, txn.ErrDeadlock) && !errors.Is(err, context.Canceled):
					t.Error(err)
					return
				}
				if open := db.Transactions(); len(open) > 0 && r.IntN(3) == 0 {
					db.Kill(open[r.IntN(len(open))].ID)
				}
			}
		})
	}
	running.Wait()
	db.idle()
	again := d.afterPowerLoss().open(t, txn.Options{})
	again.holds("done", strconv.FormatInt(succeeded.Load(), 10))
	equal(t, "total", totalIn(t, again.snapshot(), "acct:"), 1000*accounts)
}

func TestLockTakesKeysInOrder(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		holder := db.begin(lookup("a"))
		keys := []string{"b", "a"}
		locking := db.start(func(tx *txn.Tx) error { return tx.Lock(txn.LockOptions{}, keys...) })
		equal(t, "locks held while it waits", db.waiter().Locks, 0)
		must(t, steps(set("b", "1"), (*txn.Tx).Commit)(holder))
		must(t, locking.result())
		equal(t, "the caller's first key", keys[0], "b")
	})
}

func TestLocksSayWhatTheyCover(t *testing.T) {
	db := inMemory(t, txn.Options{})
	for want, b := range map[string]body{
		`key "a\n" in database 3`:           lookup("a\n"),
		`prefix "a" in database 3`:          func(tx *txn.Tx) error { return errOf(tx.Total("a")) },
		`range "a" onwards in database 3`:   func(tx *txn.Tx) error { return tx.LockRange(txn.LockOptions{}, txn.Range{Start: "a"}) },
		`the list of ledgers in database 3`: func(tx *txn.Tx) error { return errOf(tx.Ledgers()) },
		`database 3`:                        (*txn.Tx).Clear,
	} {
		db.do(func(tx *txn.Tx) error {
			must(t, b(tx.In(3)))
			equal(t, "locks in database 0", len(db.Locks(0, "")), 0)
			equal(t, "the lock", db.Locks(3, "")[0].Target.String(), want)
			return nil
		})
	}
}

// The server locks these keys beforehand, so only a Go program would see them taken shared.
func TestAKeyThatIsToBeWrittenWaitsForItsReaders(t *testing.T) {
	for name, write := range map[string]body{
		"the target of Move":      func(tx *txn.Tx) error { return errOf(tx.Move("source", 0, "k")) },
		"the key of AwaitMembers": func(tx *txn.Tx) error { return errOf(tx.AwaitMembers(txn.KindList, 0, "k")) },
	} {
		bubble(t, name, func(t *testing.T) {
			db := inMemory(t, txn.Options{})
			db.do(set("source", "1"))
			reader := db.begin(lookup("k"))
			writer := db.start(write).blocked()
			must(t, reader.Commit())
			must(t, writer.result())
		})
	}
}
