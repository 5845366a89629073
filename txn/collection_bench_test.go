package txn_test

import (
	"fmt"
	"strconv"
	"testing"

	"github.com/txkv/txkv/txn"
)

// BenchmarkOneMember commits a change to one member, in memory.
func BenchmarkOneMember(b *testing.B) {
	for _, size := range []int{10, 1_000_000} {
		var h txn.Hash
		var l txn.List
		var z txn.SortedSet
		for _, kind := range []struct {
			name   string
			change func(member string, step int) txn.Collection
		}{
			{"hash", func(member string, _ int) txn.Collection { h = h.With(member, "value"); return h }},
			{"queue", func(member string, _ int) txn.Collection {
				l = l.Insert(l.Len(), member).Delete(0, l.Len()+1-size)
				return l
			}},
			{"zset", func(member string, step int) txn.Collection { z = z.With(member, float64(step)); return z }},
		} {
			b.Run(fmt.Sprintf("%s/members=%d", kind.name, size), func(b *testing.B) {
				step := 0
				next := func() txn.Collection {
					step++
					return kind.change(strconv.Itoa(step*7919%size), step)
				}
				for range size {
					next()
				}
				c := inMemory(b, txn.Options{}).client()
				b.ReportAllocs()
				for b.Loop() {
					c.do(keep("k", next()))
				}
				h, l, z = txn.Hash{}, txn.List{}, txn.SortedSet{}
			})
		}
	}
}
