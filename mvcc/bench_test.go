package mvcc

import (
	"strconv"
	"testing"
)

func loaded(b *testing.B) (*Store[int], []string) {
	s, keys := newStore(b), make([]string, 100_000)
	for i := range keys {
		keys[i] = "acct:" + strconv.Itoa(i)
	}
	fill(s, keys)
	b.ReportAllocs()
	return s, keys
}

func BenchmarkPointRead(b *testing.B) {
	s, keys := loaded(b)
	var snap Snapshot
	for i := 0; b.Loop(); i++ {
		s.Open(&snap, 0)
		s.Find(0, keys[i%len(keys)]).At(&snap)
		snap.Close()
	}
}

func BenchmarkOverwrite(b *testing.B) {
	s, keys := loaded(b)
	for i := 0; b.Loop(); i++ {
		write(s, i, keys[i%len(keys)])
	}
}

func BenchmarkInsert(b *testing.B) {
	s, _ := loaded(b)
	for i := 0; b.Loop(); i++ {
		write(s, i, strconv.Itoa(i))
	}
}
