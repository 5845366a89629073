package txn_test

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/txkv/txkv/txn"
)

// onEachLedger runs bench on a small ledger and on a large one, in memory.
func onEachLedger(b *testing.B, bench func(b *testing.B, db store, accounts int)) {
	for _, accounts := range []int{10, 1_000_000} {
		b.Run(fmt.Sprintf("accounts=%d", accounts), func(b *testing.B) {
			db := inMemory(b, txn.Options{})
			db.do(createLedger("acct:", 0), openAccounts(accounts))
			runtime.GC() // or collecting what the loading left would be timed
			b.ReportAllocs()
			bench(b, db, accounts)
		})
	}
}

// atEachSize runs op with two accounts that change from one call to the next.
func atEachSize(b *testing.B, opts txn.TxOptions, op func(tx *txn.Tx, one, other string) error) {
	onEachLedger(b, func(b *testing.B, db store, accounts int) {
		keys := make([]string, accounts)
		for i := range keys {
			keys[i] = account(i)
		}
		// The stride is a prime, so each account pays as often as it is paid.
		const stride = 7919
		ctx, at := b.Context(), 0
		for b.Loop() {
			next := (at + stride) % accounts
			if err := db.Run(ctx, opts, func(tx *txn.Tx) error { return op(tx, keys[at], keys[next]) }); err != nil {
				b.Fatal(err)
			}
			at = next
		}
	})
}

func BenchmarkTransfer(b *testing.B) {
	atEachSize(b, txn.TxOptions{}, func(tx *txn.Tx, from, to string) error { return tx.Transfer(from, to, 1) })
}

func BenchmarkLookup(b *testing.B) {
	atEachSize(b, txn.TxOptions{ReadOnly: true}, func(tx *txn.Tx, key, _ string) error { return errOf(tx.Lookup(key)) })
}

func BenchmarkLedgerTotal(b *testing.B) {
	onEachLedger(b, func(b *testing.B, db store, _ int) {
		ctx := b.Context()
		for b.Loop() {
			if err := db.View(ctx, func(tx *txn.Tx) error { return errOf(tx.Total("acct:")) }); err != nil {
				b.Fatal(err)
			}
		}
	})
}

// BenchmarkNaiveUpdates has 50 goroutines read two of ten accounts and then write
// them in random order.
func BenchmarkNaiveUpdates(b *testing.B) {
	const workers, accounts = 50, 10
	for _, place := range []string{"memory", "disk"} {
		b.Run(place, func(b *testing.B) {
			dir := ""
			if place == "disk" {
				dir = b.TempDir()
			}
			db, err := txn.Open(dir, txn.Options{})
			must(b, err)
			defer func() { must(b, db.Close()) }()
			must(b, db.Update(b.Context(), openAccounts(accounts)))
			var started atomic.Int64
			var running sync.WaitGroup
			b.ResetTimer()
			for i := range uint64(workers) {
				running.Go(func() {
					r := rand.New(rand.NewPCG(*seedFlag, i))
					for started.Add(1) <= int64(b.N) {
						if err := db.Update(b.Context(), naiveTransfer(r, accounts)); err != nil {
							b.Error(err)
						}
					}
				})
			}
			running.Wait()
			b.StopTimer()
			b.ReportMetric(float64(db.Stats().Reruns)/float64(b.N), "reruns/commit")
		})
	}
}
