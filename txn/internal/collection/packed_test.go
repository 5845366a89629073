package collection

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func listed(c Collection) (members []Member) {
	if c.Len() == 0 {
		return nil
	}
	all := c.All()
	if c.Kind() == List || c.Kind() == SortedSet {
		all = c.Ascend(0, c.Len())
	}
	for m := range all {
		m.Serial = 0
		members = append(members, m)
	}
	return members
}

// change applies one random change to c, and the same to a plain list of its members.
func change(r *rand.Rand, k Kind, c Collection, want []Member, growing bool) (Collection, []Member) {
	m := Member{Name: strconv.Itoa(r.IntN(200))}
	value := strings.Repeat("v", []int{0, 1, 2, 255, 256}[max(r.IntN(200)-195, r.IntN(3))])
	i, adds := slices.IndexFunc(want, func(had Member) bool { return had.Name == m.Name }), r.IntN(20) == 0 != growing
	switch at := r.IntN(len(want) + 1); {
	case k == List && !adds:
		return c.Delete(at, at+2), slices.Delete(want, at, min(at+2, len(want)))
	case k == List && at < len(want) && r.IntN(4) == 0:
		want[at].Value = value
		return c.Replace(at, value), want
	case k == List:
		return c.Insert(at, value), slices.Insert(want, at, Member{Value: value})
	case !adds:
		return c.Without(m.Name), slices.DeleteFunc(want, func(had Member) bool { return had.Name == m.Name })
	case k == Hash:
		m.Value, c = value, c.WithField(m.Name, value)
	case k == Set:
		c = c.WithMember(m.Name)
	default:
		m.Score = float64(r.IntN(9) - 4)
		c = c.WithScore(m.Name, m.Score)
	}
	if i < 0 {
		i, want = len(want), append(want, m)
	}
	for want[i] = m; k == SortedSet && i > 0 && follows(want[i-1], m); i-- {
		want[i-1], want[i] = m, want[i-1]
	}
	for ; k == SortedSet && i+1 < len(want) && follows(m, want[i+1]); i++ {
		want[i], want[i+1] = want[i+1], m
	}
	return c, want
}

func TestACollectionKeepsItsMembersThroughChangesOfForm(t *testing.T) {
	for k := Hash; k <= SortedSet; k++ {
		r := rand.New(rand.NewPCG(uint64(k), 0))
		var c Collection
		var want []Member
		changesOfForm, wasPacked := 0, true
		for step := range 4000 {
			if c, want = change(r, k, c, want, step%1000 < 400); c.Len() > 0 {
				text, trees := c.Form()
				if c = (Collection{packed: packed(text), trees: trees}); trees == nil && !IsPacked(text) {
					t.Fatalf("kind %d, step %d: %q is not sound", k, step, text)
				} else if wasPacked != (trees == nil) {
					changesOfForm, wasPacked = changesOfForm+1, !wasPacked
				}
			}
			if got := listed(c); !slices.Equal(got, want) {
				t.Fatalf("kind %d, step %d: got %v, want %v", k, step, got, want)
			}
		}
		if changesOfForm < 4 {
			t.Errorf("kind %d changed its form only %d times", k, changesOfForm)
		}
	}
}

func FuzzPacked(f *testing.F) {
	var empty Collection
	for _, c := range []Collection{
		empty.WithField("a", "1").WithField("b", ""), empty.WithMember("a"), empty.Insert(0, "e"), empty.WithScore("a", 2).WithScore("b", 1),
	} {
		f.Add(string(c.packed))
		f.Add(string(c.packed[:len(c.packed)-1]))
		f.Add(string(c.packed + c.packed[packedHeadBytes:]))
	}
	f.Fuzz(func(t *testing.T, text string) {
		if c := Packed(text); IsPacked(text) && !slices.Equal(listed(c), listed(InTrees(c.large()))) {
			t.Fatalf("%q has other members in trees", text)
		}
	})
}

func TestFieldsSetTogetherAreAsIfSetOneByOne(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	for range 200 {
		var together, singly Collection
		for range 8 {
			var pairs []string
			for range 1 + r.IntN(40) {
				field, value := strconv.Itoa(r.IntN(200)), strings.Repeat("v", []int{0, 1, 9, 255, 256}[max(r.IntN(200)-195, r.IntN(3))])
				pairs, singly = append(pairs, field, value), singly.WithField(field, value)
			}
			earlier, had := together, slices.Clone(listed(together))
			together = together.WithFields(pairs)
			if together.packed != singly.packed || !slices.Equal(listed(together), listed(singly)) || !slices.Equal(listed(earlier), had) {
				t.Fatalf("after %q, got %v, want %v", pairs, listed(together), listed(singly))
			}
		}
	}
}

func TestFieldsSetTogetherAllocateOnce(t *testing.T) {
	hash, pairs := Collection{}.WithField("a", "0"), []string{"a", "1", "b", "2", "c", "3"}
	if allocs := testing.AllocsPerRun(100, func() { hash = hash.WithFields(pairs) }); allocs != 1 {
		t.Errorf("%v allocations", allocs)
	}
}
