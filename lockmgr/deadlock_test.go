package lockmgr

import (
	"strconv"
	"testing"
)

func TestRule6TheRingOfFive(t *testing.T) {
	for name, c := range map[string]struct {
		priorities [5]int
		victim     int
	}{
		"youngest":               {[5]int{}, 4},
		"lowest":                 {[5]int{0, 1, 1, 9, 1}, 0},
		"youngest of the lowest": {[5]int{2, 1, 1, 3, 2}, 2},
	} {
		t.Run(name, func(t *testing.T) {
			for closer := range 5 {
				play(t, func(s *stage) { ringOfFive(s, c.priorities, closer, c.victim) })
			}
		})
	}
}

func ringOfFive(s *stage, priorities [5]int, closer, victim int) {
	at := func(i int) *actor { return s.actors[i%5] }
	fork := func(i int) Span { return key(strconv.Itoa(i % 5)) }
	for i, priority := range priorities {
		s.actorAt(priority).takes(fork(i), Exclusive)
	}
	for i := closer + 1; i < closer+5; i++ {
		at(i).asks(fork(i+1), Exclusive).waitsFor(at(i + 1))
	}
	at(closer).asks(fork(closer+1), Exclusive)
	at(victim).isVictim(at(victim+1), at(victim+2), at(victim+3), at(victim+4))
	for i := victim + 4; i > victim; i-- {
		at(i).waitsFor(at(i + 1))
		at(i + 1).ReleaseAll()
		at(i).isGranted()
	}
}

func TestTwoUpgradesDeadlock(t *testing.T) {
	for _, read := range []Span{key("k"), {"a", ""}} {
		play(t, func(s *stage) {
			old, young := s.actor(), s.actor()
			old.takes(read, Shared)
			young.takes(read, Shared)
			young.asks(key("k"), Exclusive).waitsFor(old)
			old.asks(key("k"), Exclusive).waitsFor(young)
			const want = `deadlock: 2 waits for 1 on "k", 1 waits for 2 on "k"`
			if got := young.isVictim(old); got != want {
				t.Errorf("got %q, want %q", got, want)
			}
			young.ReleaseAll()
			old.isGranted()
		})
	}
}

func TestAPlaceInAQueueIsAnEdge(t *testing.T) {
	play(t, func(s *stage) {
		holder, reader, writer := s.actor(), s.actor(), s.actor()
		holder.takes(key("k"), Shared)
		reader.takes(key("r"), Exclusive)
		writer.asks(key("k"), Exclusive).waitsFor(holder)
		reader.asks(key("k"), Shared).waitsFor(writer)
		holder.asks(key("r"), Shared).waitsFor(reader)
		writer.isVictim(holder, reader)
		reader.isGranted()
	})
}

// The first writer leads only to the holder. The cycle runs through the second.
func TestACycleThroughTheMiddleOfAQueueIsFound(t *testing.T) {
	play(t, func(s *stage) {
		holder, first, scanner, second, reader := s.actor(), s.actor(), s.actor(), s.actor(), s.actor()
		holder.takes(key("k"), Shared)
		reader.takes(key("m"), Exclusive)
		first.asks(key("k"), Exclusive).waitsFor(holder)
		scanner.asks(Span{"k", "n"}, Shared).waitsFor(reader, first)
		second.asks(key("k"), Exclusive).waitsFor(holder, first, scanner)
		reader.asks(key("k"), Shared).isVictim(second, scanner)
	})
}

func TestABystanderInTheQueueIsSpared(t *testing.T) {
	play(t, func(s *stage) {
		a, b, bystander := s.actor(), s.actor(), s.actor()
		a.takes(Span{"a", "b"}, Exclusive)
		b.takes(key("b"), Exclusive)
		bystander.asks(key("a"), Exclusive).waitsFor(a)
		b.asks(key("a"), Exclusive).waitsFor(a, bystander)
		a.asks(key("b"), Exclusive)
		b.isVictim(a)
		bystander.waitsFor(a)
	})
}

func TestOneRequestClosesManyCyclesAndTheNewestAreKept(t *testing.T) {
	play(t, func(s *stage) {
		const readers = keptDeadlocks + 3
		writer := s.actor()
		writer.takes(key("w"), Exclusive)
		for range readers {
			reader := s.actor()
			reader.takes(key("k"), Shared)
			reader.asks(key("w"), Shared).waitsFor(writer)
		}
		writer.asks(key("k"), Exclusive)
		for _, reader := range s.actors[1:] {
			reader.isVictim(writer)
			reader.ReleaseAll()
		}
		writer.isGranted()
		s.counts(Stats{Waits: readers + 1, Deadlocks: readers})
		if recent := s.Deadlocks(); len(recent) != keptDeadlocks || recent[0].Cycle[0].Owner.ID != readers+1 {
			t.Errorf("the recent deadlocks are %v", recent)
		}
	})
}
