package collection

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"strings"
	"testing"
)

func liveBytes() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func TestTheFootprintIsNearWhatTheHeapHolds(t *testing.T) {
	for _, textBytes := range []int{8, 40, 200} {
		for k, add := range map[Kind]func(Collection, string) Collection{
			Hash:      func(c Collection, text string) Collection { return c.WithField(text[:8], text[8:]) },
			List:      func(c Collection, text string) Collection { return c.Insert(c.Len(), text) },
			Set:       Collection.WithMember,
			SortedSet: func(c Collection, text string) Collection { return c.WithScore(text, float64(rand.IntN(1e6))) },
		} {
			var c Collection
			before := liveBytes()
			for i := range 10_000 {
				c = add(c, fmt.Sprintf("%08d", i)+strings.Repeat("x", textBytes-8))
			}
			held := liveBytes() - before
			if estimate := c.trees.Footprint(); estimate < held*3/4 || estimate > held*4/3 {
				t.Errorf("kind %d, members of %d bytes: estimated %d bytes, and the heap has %d", k, textBytes, estimate, held)
			}
		}
	}
}
