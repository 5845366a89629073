package lua

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
)

func TestATableActsAsAMapThatKeepsTheOrderOfItsStrings(t *testing.T) {
	s := newTestState()
	for seed := range uint64(300) {
		r := rand.New(rand.NewPCG(seed, 0))
		table, model, span := s.NewTable(r.IntN(4), r.IntN(4)), make(map[string]int), 2+r.IntN(60)
		var order []string // of the string keys that have never been removed
		removed := make(map[string]bool)
		name := func(key Value) string { return key.Kind().String() + key.String() }
		for step := range 400 {
			n := r.IntN(span)
			key := []Value{Int(n), Int(-n - 1), Number(float64(n) + 0.5), String(strconv.Itoa(n)), String("k" + strconv.Itoa(n)), Bool(n%2 == 0)}[r.IntN(6)]
			_, present := model[name(key)]
			if r.IntN(3) == 0 {
				s.Set(table, key, Nil)
				delete(model, name(key))
				removed[name(key)] = removed[name(key)] || present
			} else {
				s.Set(table, key, Int(step))
				if model[name(key)] = step; !present && key.isString() {
					order = append(order, name(key))
				}
			}
		}
		var met []string
		count := 0
		for key, value := range table.All() {
			if count++; !value.Equal(Int(model[name(key)])) || !table.Get(key).Equal(value) {
				t.Fatalf("seed %d: %v has %v, want %v", seed, key, value, model[name(key)])
			}
			if key.isString() && !removed[name(key)] {
				met = append(met, name(key))
			}
		}
		order = slices.DeleteFunc(order, func(key string) bool { return removed[key] })
		if count != len(model) || !slices.Equal(met, order) {
			t.Fatalf("seed %d: %d keys, want %d; met %v, want %v", seed, count, len(model), met, order)
		}
		if n := table.Len(); n > 0 && table.At(n).IsNil() || !table.At(n+1).IsNil() {
			t.Fatalf("seed %d: %d is no border", seed, n)
		}
	}
}
