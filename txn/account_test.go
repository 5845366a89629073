package txn_test

import (
	"fmt"
	"math"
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

var largest = strconv.FormatInt(math.MaxInt64, 10)

func TestTransferRefusals(t *testing.T) {
	db := inMemory(t, txn.Options{})
	db.do(set("a", "10", "b", "0", "padded", "007", "full", largest, "l:1", "10"), createLedger("l:", 5))
	floor := func(n int64) txn.TransferOptions { return txn.TransferOptions{Floor: n, HasFloor: true} }
	for _, c := range []struct {
		from, to string
		amount   int64
		opts     txn.TransferOptions
		want     error
		phrase   string
	}{
		{from: "a", to: "b", amount: 0, want: txn.ErrInvalid, phrase: "positive"},
		{from: "a", to: "a", amount: 1, want: txn.ErrInvalid, phrase: "itself"},
		{from: "a", to: "none", amount: 1, want: txn.ErrNoAccount, phrase: `"none"`},
		{from: "padded", to: "a", amount: 1, want: txn.ErrNotInteger, phrase: `"padded"`},
		{from: "a", to: "full", amount: 1, want: txn.ErrOverflow, phrase: `"full"`},
		{from: "a", to: "b", amount: 11, want: txn.ErrInsufficient, phrase: "below 0"},
		{from: "a", to: "b", amount: math.MaxInt64, opts: floor(11), want: txn.ErrInsufficient, phrase: "below 11"},
		{from: "l:1", to: "b", amount: 6, want: txn.ErrInsufficient, phrase: "below 5"},
		{from: "l:1", to: "b", amount: 6, opts: floor(0), want: txn.ErrConstraint, phrase: `"l:1"`},
	} {
		wantError(t, db.try(transfer(c.from, c.to, c.amount, c.opts)), c.want, c.phrase)
	}
	db.do(transfer("a", "b", 15, floor(-5)))
	db.holds("a", "-5", "b", "15", "l:1", "10")
}

func TestTotalsBeyondSixtyFourBits(t *testing.T) {
	for _, ledger := range []bool{false, true} {
		db := inMemory(t, txn.Options{})
		if ledger {
			db.do(createLedger("n:", math.MinInt64))
		}
		db.do(set("n:1", largest, "n:2", largest))
		over := db.snapshot()
		db.do(set("n:3", "-"+largest))
		equal(t, "a total whose parts overflow", totalIn(t, db.snapshot(), "n:"), math.MaxInt64)
		wantError(t, errOf(over.Total("n:")), txn.ErrOverflow, `"n:"`)
	}
}

func TestTotalsAreExactDuringTransfers(t *testing.T) {
	const accounts, writers, each = 10, 6, 150
	for _, mode := range []string{"rows", "ledger", "a ledger that comes and goes"} {
		t.Run(mode, func(t *testing.T) {
			seed := seedOf(t)
			d := newDisk()
			db := d.open(t, txn.Options{CheckpointBytes: 4 << 10, SyncEverySecond: mode == "ledger"})
			db.do(openAccounts(accounts), set("outside", "0"))
			if mode != "rows" {
				db.do(createLedger("acct:", 0))
			}
			exact := func(tx *txn.Tx) error {
				total, err := tx.Total("acct:")
				if err != nil {
					return err
				}
				e, err := tx.Lookup("outside")
				if outside, _ := e.Int(); err == nil && total+outside != 1000*accounts {
					return fmt.Errorf("the total is %d, with %d outside", total, outside)
				}
				return err
			}
			var writing, reading sync.WaitGroup
			var done atomic.Bool
			for _, opts := range []txn.TxOptions{{ReadOnly: true}, {}} {
				reading.Go(func() {
					for !done.Load() {
						must(t, db.Run(t.Context(), opts, exact))
						runtime.Gosched()
					}
				})
			}
			for w := range uint64(writers) {
				writing.Go(func() {
					r := rand.New(rand.NewPCG(seed, w))
					for i := range each {
						pair := r.Perm(accounts)
						db.do([]body{
							naiveTransfer(r, accounts),
							transfer(account(pair[0]), account(pair[1]), 1, txn.TransferOptions{}),
							transfer(account(pair[0]), "outside", 1, txn.TransferOptions{}),
						}[i%3])
						if w == 0 && mode == "a ledger that comes and goes" {
							db.do([]body{dropLedger("acct:"), createLedger("acct:", 0)}[i%2])
						}
					}
				})
			}
			writing.Wait()
			done.Store(true)
			reading.Wait()
			must(t, db.Close())
			again := d.open(t, txn.Options{})
			again.do(exact)
			again.holds("outside", strconv.Itoa(writers*each/3))
		})
	}
}

func TestTransferIDs(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d, opts := newDisk(), txn.Options{TransferIDLifetime: 5 * time.Second}
		db := d.open(t, opts)
		pay := func(from, to string, amount int64) (left txn.Balances, err error) {
			err = db.try(func(tx *txn.Tx) (err error) {
				left, err = tx.TransferWith(from, to, amount, txn.TransferOptions{ID: "id"})
				return err
			})
			return left, err
		}
		paid := func(want txn.Balances) {
			t.Helper()
			left, err := pay("a", "bc", 30)
			must(t, err)
			equal(t, "balances", left, want)
		}
		db.do(set("a", "100", "bc", "0", "ab", "100", "c", "0"))
		wantError(t, errOf(pay("a", "bc", 101)), txn.ErrInsufficient)
		must(t, db.begin(transfer("a", "bc", 1, txn.TransferOptions{ID: "id"})).Rollback())
		paid(txn.Balances{From: 70, To: 30})
		db.do(set("a", "500"))

		pass(3 * time.Second)
		db = d.afterPowerLoss().open(t, opts)
		paid(txn.Balances{From: 70, To: 30})
		wantError(t, errOf(pay("a", "bc", 31)), txn.ErrIDReused, `"id"`)
		wantError(t, errOf(pay("ab", "c", 30)), txn.ErrIDReused)
		db.holds("a", "500", "bc", "30", "id", absent)

		pass(3 * time.Second)
		paid(txn.Balances{From: 470, To: 60})
		db.do((*txn.Tx).Clear, set("a", "30", "bc", "0"))
		paid(txn.Balances{From: 0, To: 30})
	})
}

func TestTransferIDsExpireInBoundedMemory(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const perLifetime = 200
		db := inMemory(t, txn.Options{TransferIDLifetime: perLifetime * time.Millisecond})
		db.do(set("a", largest, "b", "0"))
		empty := db.Stats().DataBytes
		var perID int64
		for i := range 10 * perLifetime {
			db.do(transfer("a", "b", 1, txn.TransferOptions{ID: fmt.Sprintf("%06d", i)}))
			used := db.Stats().DataBytes - empty
			if i == 0 {
				perID = used
			}
			if perID == 0 || used > perID*perLifetime*11/10 {
				t.Fatalf("after %d transfers their ids take %d bytes, at %d each", i+1, used, perID)
			}
			pass(time.Millisecond)
		}
		pass(time.Second)
		equal(t, "bytes", db.Stats().DataBytes, empty)
		equal(t, "keys counted as expired", db.Stats().Expired, 0)
	})
}
