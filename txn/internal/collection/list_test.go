package collection

import (
	"math"
	"slices"
	"testing"
)

// A queue that never empties moves steadily towards one end of the serials.
func TestAQueueOutlivesItsSerials(t *testing.T) {
	for _, serial := range []uint64{3 * serialStep, math.MaxUint64 - 3*serialStep} {
		l := &Trees{kind: List}
		l.ordered.Insert(0, bySerial(Member{Value: "e", Serial: serial}))
		for range 200 {
			if serial < math.MaxUint64/2 {
				l = l.Insert(0, "e").Delete(5, 6)
			} else if l = l.Insert(l.Len(), "e"); l.Len() > 5 {
				l = l.Delete(0, 1)
			}
			items := slices.Collect(l.Ascend(0, l.Len()))
			for i := 1; i < len(items); i++ {
				if items[i-1].Serial >= items[i].Serial || l.ordered.At(i).Key != items[i].Serial {
					t.Fatalf("serial %d is followed by %d", items[i-1].Serial, items[i].Serial)
				}
			}
		}
	}
}
