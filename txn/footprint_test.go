package txn_test

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/txn"
)

func setFields(key string, fields int) body {
	return func(tx *txn.Tx) error {
		var h txn.Hash
		for i := range fields {
			h = h.With("field"+strconv.Itoa(i), strconv.Itoa(100_000+i))
		}
		return tx.Store(key, h)
	}
}

func TestDataBytesFollowTheHeap(t *testing.T) {
	const batch = 100
	random := rand.New(rand.NewPCG(1, 2))
	account := func(i int) string { return "acct:" + strconv.Itoa(i) }
	text := func(length int) string { return strings.Repeat("v", length) }
	// A store that was freed during a later case would be taken off that one's growth.
	var measured []store
	defer runtime.KeepAlive(&measured)
	for _, c := range []struct {
		name  string
		keys  int
		write func(i int) body
	}{
		{"accounts", 60_000, func(i int) body { return set(account(i), "1000") }},
		{"random keys", 40_000, func(int) body { return set(fmt.Sprintf("%036x", random.Uint64()), "1") }},
		{"long keys", 30_000, func(i int) body { return set(fmt.Sprintf("%0100d", i), "1") }},
		{"short strings", 40_000, func(i int) body { return set(account(i), text(9+i%32)) }},
		{"strings with deadlines", 30_000, func(i int) body {
			return steps(set(account(i), text(100)), expire(account(i), time.Hour+time.Duration(random.Int64N(int64(time.Hour)))))
		}},
		{"medium strings", 2000, func(i int) body { return set(account(i), text(300+7*i)) }},
		{"long strings", 100, func(i int) body { return set(account(i), text(100_000+i)) }},
		{"small hashes", 30_000, func(i int) body { return setFields(account(i), 8) }},
		{"large hashes", 200, func(i int) body { return setFields(account(i), 1000) }},
	} {
		bubble(t, c.name, func(t *testing.T) {
			db := inMemory(t, txn.Options{})
			measured = append(measured, db)
			before := liveHeap()
			for first := 0; first < c.keys; first += batch {
				var writes []body
				for i := range batch {
					writes = append(writes, c.write(first+i))
				}
				db.do(writes...)
			}
			pass(time.Second) // the pruner moves the values into their rows
			heap, estimate := liveHeap()-before, db.Stats().DataBytes
			t.Logf("a key takes %d bytes, and counts as %d", heap/int64(c.keys), estimate/int64(c.keys))
			if max(heap-estimate, estimate-heap) > heap/8 {
				t.Errorf("the heap grew by %d bytes, but the estimate is %d", heap, estimate)
			}
			var sum int64
			db.do(func(tx *txn.Tx) error {
				for e, err := range tx.Range(txn.Range{}) {
					if err != nil {
						return err
					}
					sum += backstage.Of(tx).Footprint(e)
				}
				return nil
			})
			equal(t, "the sum of the keys' footprints", sum, estimate)
		})
	}
}
