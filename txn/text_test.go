package txn_test

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/txn"
)

func overwrite(key string, offset int, patch string) body {
	return func(tx *txn.Tx) error { return backstage.Of(tx).Overwrite(key, offset, patch) }
}

func TestOverwritingMatchesASlice(t *testing.T) {
	r := rand.New(rand.NewPCG(seedOf(t), 0))
	// Most offsets and lengths fall on or beside the edge of a chunk.
	size := func(chunks int) int { return max(r.IntN(chunks)<<12+[]int{-1, 0, 1, r.IntN(4096)}[r.IntN(4)], 0) }
	d := newDisk()
	db := d.open(t, txn.Options{})
	var want []byte
	for step := range 400 {
		patch := strings.Repeat(string(rune('a'+step%26)), 1+size(3))
		if offset := []int{len(want), size(12)}[r.IntN(2)]; step%10 == 0 {
			want = []byte(strings.Repeat("s", size(7)))
			db.do(set("k", string(want)))
		} else {
			want = append(want, make([]byte, max(offset+len(patch)-len(want), 0))...)
			copy(want[offset:], patch)
			db.do(overwrite("k", offset, patch))
		}
		db.do(func(tx *txn.Tx) error {
			e, err := tx.Lookup("k")
			start := min(size(12), len(want))
			end := min(start+size(3), len(want))
			part := strings.Join(slices.Collect(backstage.Of(tx).Pieces(e, start, end)), "")
			if e.Value() != string(want) || backstage.Of(tx).Length(e) != len(want) || part != string(want[start:end]) {
				t.Fatalf("step %d: the value, or its bytes from %d to %d, are wrong", step, start, end)
			}
			return err
		})
	}
	var backup bytes.Buffer
	must(t, db.Backup(t.Context(), &backup))
	d.afterPowerLoss().open(t, txn.Options{}).holds("k", string(want))

	dir := t.TempDir()
	must(t, txn.Restore(t.Context(), dir, &backup, txn.Options{}))
	restored, err := txn.Open(dir, txn.Options{})
	must(t, err)
	must(t, restored.View(t.Context(), func(tx *txn.Tx) error {
		equal(t, "the restored value", valueIn(t, tx, "k") == string(want), true)
		return nil
	}))
	must(t, restored.Close())
}

func TestChangingALongStringCostsTheChange(t *testing.T) {
	cost := func(length int) (logged uint64, allocations float64) {
		db := newDisk().open(t, txn.Options{})
		db.do(set("k", strings.Repeat("x", length)))
		before := db.Stats().Log.LoggedBytes
		allocations = testing.AllocsPerRun(20, func() {
			db.do(overwrite("k", length, "appended"))
			db.do(overwrite("k", 5000, "patched"))
			db.do(expire("k", time.Hour))
			db.do(func(tx *txn.Tx) error { return errOf(tx.Move("k", 0, "moved")) })
			db.do(func(tx *txn.Tx) error { return errOf(tx.Move("moved", 0, "k")) })
			length += len("appended")
		})
		return (db.Stats().Log.LoggedBytes - before) / 21, allocations
	}
	smallLog, smallAllocations := cost(32 << 10)
	largeLog, largeAllocations := cost(8 << 20)
	if largeLog > smallLog+64 || largeLog > 5<<10 || largeAllocations > 2*smallAllocations {
		t.Fatalf("a long string logged %d bytes with %v allocations, and a short one %d with %v", largeLog, largeAllocations, smallLog, smallAllocations)
	}
}
