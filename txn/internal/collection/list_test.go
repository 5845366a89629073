package txn

import (
	"math"
	"slices"
	"testing"

	"github.com/txkv/txkv/internal/tree"
)

// A queue that never empties moves steadily towards one end of the serials.
func TestAQueueOutlivesItsSerials(t *testing.T) {
	for _, serial := range []uint64{3 * serialStep, math.MaxUint64 - 3*serialStep} {
		m := &member{value: "e", serial: serial}
		l := List{&collection{kind: KindList, elements: tree.DequeOf(tree.Of([]item{{serial, m}}))}}
		for range 200 {
			if serial < math.MaxUint64/2 {
				l = l.Insert(0, "e").Delete(5, 6)
			} else if l = l.Insert(l.Len(), "e"); l.Len() > 5 {
				l = l.Delete(0, 1)
			}
			items := slices.Collect(l.sequence.elements.Ascend(0, l.Len()))
			for i := 1; i < len(items); i++ {
				if items[i-1].serial >= items[i].serial || items[i].key != items[i].serial {
					t.Fatalf("serial %d is followed by %d", items[i-1].serial, items[i].serial)
				}
			}
		}
	}
}
