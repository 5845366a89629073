package reach

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
)

type span struct{ start, end int }

func (s span) Compare(t span) int     { return cmp.Compare(s.start, t.start) }
func (s span) Outreaches(t span) bool { return s.end > t.end }

func TestAgainstASortedSlice(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var x Index[span]
	var model []span
	for range 5000 {
		s := span{random.IntN(100), random.IntN(100)}
		i, found := slices.BinarySearchFunc(model, s, span.Compare)
		if _, has := x.Find(func(item span) int { return item.Compare(s) }); has != found {
			t.Fatalf("Find is wrong about %v in %v", s, model)
		}
		if found {
			x.Delete(model[i])
			model = slices.Delete(model, i, i+1)
		} else {
			x.Insert(s)
			model = slices.Insert(model, i, s)
		}
		got := slices.Collect(x.Reaching(func(item span) bool { return item.end > s.end }))
		if want := slices.DeleteFunc(slices.Clone(model), func(item span) bool { return item.end <= s.end }); !slices.Equal(got, want) {
			t.Fatalf("past %d: got %v, want %v", s.end, got, want)
		}
	}
}
