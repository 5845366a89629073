package lockmgr

import (
	"strconv"
	"testing"
)

func BenchmarkUncontended(b *testing.B) {
	o := New().NewOwner(nil)
	from, to := []byte("acct:a"), []byte("acct:b")
	b.ReportAllocs()
	for b.Loop() {
		if !o.TryLock(from, Exclusive) || !o.TryLock(to, Exclusive) {
			b.Fatal("a free key was refused")
		}
		o.ReleaseAll()
	}
}

func BenchmarkHotKey(b *testing.B) {
	m, ctx, hot := New(), b.Context(), []byte("hot")
	b.ReportAllocs()
	b.SetParallelism(16)
	b.RunParallel(func(pb *testing.PB) {
		o := m.NewOwner(nil)
		for pb.Next() {
			if err := o.Lock(ctx, hot, Exclusive, 0); err != nil {
				b.Error(err)
			}
			o.ReleaseAll()
		}
	})
}

func BenchmarkRangeBesideHeldKeys(b *testing.B) {
	m, ctx := New(), b.Context()
	holder, o := m.NewOwner(nil), m.NewOwner(nil)
	for i := range 100 {
		holder.TryLock([]byte(strconv.Itoa(i)), Exclusive)
	}
	for b.Loop() {
		if err := o.LockRange(ctx, Span{"a", "b"}, Shared, 0); err != nil {
			b.Fatal(err)
		}
		o.ReleaseAll()
	}
}

func BenchmarkJoinAndLeaveACrowd(b *testing.B) {
	for name, build := range crowds {
		b.Run(name, func(b *testing.B) {
			m := New()
			last := build(m, 1000)
			for b.Loop() {
				last.rejoin(b)
			}
		})
	}
}
