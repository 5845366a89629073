package stored

import (
	"fmt"
	"maps"
	"math"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/txkv/txkv/mvcc"
	"github.com/txkv/txkv/txn/internal/collection"
	"github.com/txkv/txkv/txn/internal/receipts"
	"github.com/txkv/txkv/txn/internal/table"
)

func TestACheckpointOfMostRowsWritesEachAsItStands(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		store := mvcc.New[table.Value]()
		defer store.Close()
		state := NewState(store, receipts.New(true), func() {}, func() bool { return false })
		state.Replaying()
		if _, err := state.FinishLoading(); err != nil {
			t.Fatal(err)
		}
		disk, want := make(map[table.Name]string), make(map[table.Name]string)
		write := func(n table.Name, v *table.Version) {
			row := store.Reserve(byte(n.Space), n.Key)
			seq := store.BeginCommit()
			store.Link(row, v)
			store.EndCommit(seq)
			store.Reveal(seq)
			if delete(want, n); !v.Deleted() {
				want[n] = string(AppendValue(nil, v.Value))
			}
		}
		checkpoint := func() {
			_, effects, release := state.Changes()
			defer release()
			for e := range effects {
				n := table.Space(e.Space).Name(e.Key).Clone()
				if delete(disk, n); !e.Deleted {
					disk[n] = string(e.Value)
				}
			}
		}
		keys := table.SpaceOf(0, table.Keys)
		write(keys.Name("was long"), &table.Version{Value: table.InTrees(1, (*collection.Trees)(nil).Overwrite(0, "text"), table.NoDeadline)})
		write(keys.Name("gone"), &table.Version{Value: table.Int(1)})
		checkpoint()

		write(keys.Name("was long"), &table.Version{Value: table.Int(2)})
		write(keys.Name("gone"), mvcc.Deletion[table.Value]())
		write(keys.Name("0"), mvcc.Deletion[table.Value]())
		time.Sleep(time.Second) // The pruner removes those, so the next "0" is another row.
		for i := range 8000 {
			value := table.Int(math.MinInt64 + int64(i))
			if i%2 == 1 {
				value = table.Text(strings.Repeat("v", i%(2*maxShortTextBytes)), int64(i)<<32)
			}
			key := fmt.Sprint(strings.Repeat("k", i%(2*maxShortKeyBytes)), i)
			write(table.SpaceOf(i%3, table.Keys).Name(key), &table.Version{Value: value})
		}
		if checkpoint(); !maps.Equal(disk, want) {
			t.Errorf("the disk has %d rows and the store %d, or they differ", len(disk), len(want))
		}
	})
}
