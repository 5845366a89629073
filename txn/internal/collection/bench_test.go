package collection

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

// BenchmarkChange changes one of 100,000 members, and finds the differences after every 16
// changes, as the commit of a pipeline does.
func BenchmarkChange(b *testing.B) {
	names := make([]string, 100_000)
	for i := range names {
		names[i] = fmt.Sprintf("element:%012d", i)
	}
	for _, kind := range []struct {
		name   string
		change func(c Collection, name string) Collection
	}{
		{"hash", func(c Collection, name string) Collection { return c.WithField(name, names[rand.N(1000)][17:]) }},
		{"set", Collection.WithMember},
		{"zset", func(c Collection, name string) Collection { return c.WithScore(name, float64(rand.N(len(names)))) }},
		{"queue", func(c Collection, _ string) Collection { return c.Insert(0, "xxx").Delete(len(names), len(names)+1) }},
	} {
		b.Run(kind.name, func(b *testing.B) {
			var c Collection
			for _, name := range names {
				c = kind.change(c, name)
			}
			var o Owner
			b.ReportAllocs()
			for committed, n := c, 1; b.Loop(); n++ {
				if c = kind.change(c.OwnedBy(&o), names[rand.N(len(names))]); n%16 == 0 {
					Diff(committed.trees, c.trees, func(Member, bool) bool { return true })
					o.Release()
					committed = c
				}
			}
		})
	}
}
