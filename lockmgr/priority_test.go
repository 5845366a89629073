package lockmgr

import (
	"context"
	"math"
	"testing"
	"time"
)

func TestRule3HigherPriorityGoesFirst(t *testing.T) {
	for _, priority := range []int{1, 1000, math.MaxInt / 3, math.MaxInt} {
		play(t, func(s *stage) {
			holder, low, high := s.actor(), s.actor(), s.actorAt(priority)
			holder.takes(key("k"), Exclusive)
			low.asks(key("k"), Exclusive).waitsFor(holder)
			time.Sleep(priorityStep - time.Millisecond)
			high.asks(key("k"), Exclusive).waitsFor(holder)
			holder.ReleaseAll()
			high.isGranted()
			low.waitsFor(high)
		})
	}
}

func TestRule3TheLowestIsNotStarved(t *testing.T) {
	const priority, turn = 4, 30 * time.Millisecond
	for _, span := range []Span{key("k"), {"a", "z"}} {
		play(t, func(s *stage) {
			low, holder := s.actor(), s.actorAt(priority)
			holder.takes(key("k"), Exclusive)
			low.asks(span, Exclusive).waitsFor(holder)
			for waited := turn; waited < priority*priorityStep; waited += turn {
				time.Sleep(turn)
				next := s.actorAt(priority).asks(key("k"), Exclusive)
				holder.ReleaseAll()
				next.isGranted()
				holder = next
			}
			time.Sleep(turn)
			s.actorAt(priority).asks(key("k"), Exclusive).waitsFor(holder, low)
			holder.ReleaseAll()
			low.isGranted()
		})
	}
}

func TestRule5PriorityPassesDownAChainAndIsTakenBack(t *testing.T) {
	play(t, func(s *stage) {
		end, middle, start, medium, high := s.actor(), s.actor(), s.actor(), s.actorAt(2), s.actorAt(5)
		end.takes(key("e"), Exclusive)
		middle.takes(Span{"m", "n"}, Shared)
		start.takes(key("s"), Exclusive)
		middle.asks(key("e"), Exclusive).waitsFor(end)
		start.asks(key("m"), Exclusive).waitsFor(middle)
		medium.asks(key("e"), Exclusive).waitsFor(end)
		middle.waitsFor(end, medium)
		end.inherits(2)

		high.asks(key("s"), Shared).waitsFor(start)
		start.inherits(5)
		middle.inherits(5)
		end.inherits(5)
		medium.inherits(0)
		medium.waitsFor(end, middle)

		high.cancel(nil)
		high.failsWith(context.Canceled)
		start.inherits(0)
		middle.waitsFor(end, medium)
		end.inherits(2)
		end.ReleaseAll()
		end.inherits(0)
		medium.isGranted()
	})
}

func TestRule5InheritingCanGrantAtOnce(t *testing.T) {
	play(t, func(s *stage) {
		holder, writer, reader, high := s.actor(), s.actor(), s.actor(), s.actorAt(1)
		holder.takes(key("k"), Shared)
		reader.takes(key("r"), Exclusive)
		writer.asks(key("k"), Exclusive).waitsFor(holder)
		reader.asks(key("k"), Shared).waitsFor(writer)
		high.asks(key("r"), Shared).waitsFor(reader)
		reader.isGranted()
	})
}

func TestRule5InheritingReordersTheRequestsForOneRange(t *testing.T) {
	play(t, func(s *stage) {
		holder, early, late, high := s.actor(), s.actor(), s.actor(), s.actorAt(1)
		holder.takes(key("k"), Exclusive)
		late.takes(key("z"), Exclusive)
		early.asks(Span{"a", "m"}, Exclusive).waitsFor(holder)
		late.asks(Span{"a", "m"}, Exclusive).waitsFor(holder, early)
		high.asks(key("z"), Shared).waitsFor(late)
		late.waitsFor(holder)
		early.waitsFor(holder, late)
		holder.ReleaseAll()
		late.isGranted()
	})
}

// No request closes this cycle: it forms when an inherited place is lost.
func TestACycleMadeByReorderingIsBroken(t *testing.T) {
	play(t, func(s *stage) {
		holder, early, scanner, high := s.actor(), s.actor(), s.actor(), s.actorAt(1)
		outsider := s.actor()
		outsider.takes(key("c"), Exclusive)
		holder.takes(key("a"), Exclusive)
		scanner.takes(key("x"), Exclusive)
		scanner.takes(key("y"), Exclusive)
		early.asks(Span{"a", "c"}, Exclusive).waitsFor(holder)
		high.asks(key("y"), Shared).waitsFor(scanner)
		scanner.asks(Span{"b", "d"}, Shared).waitsFor(outsider)
		holder.asks(key("x"), Shared).waitsFor(scanner)

		high.cancel(nil)
		scanner.isVictim(early, holder)
	})
}
