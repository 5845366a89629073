package lockmgr

import (
	"fmt"
	"testing"
)

func TestRule1ARequestWaitsForConflictingHolders(t *testing.T) {
	spans := []Span{key("k"), {"j", "l"}}
	modes := []Mode{Shared, Exclusive}
	for i := range 16 {
		held, heldMode, wanted, wantedMode := spans[i&1], modes[i>>1&1], spans[i>>2&1], modes[i>>3]
		t.Run(fmt.Sprint(heldMode, held, wantedMode, wanted), func(t *testing.T) {
			play(t, func(s *stage) {
				a, b := s.actor(), s.actor()
				a.takes(held, heldMode)
				b.asks(wanted, wantedMode)
				if heldMode == Exclusive || wantedMode == Exclusive {
					b.waitsFor(a)
					a.ReleaseAll()
				}
				b.isGranted()
			})
		})
	}
}

func TestRule2AReaderDoesNotPassAWaitingWriter(t *testing.T) {
	for _, written := range []Span{key("k"), {"j", "l"}} {
		for _, read := range []Span{key("k"), {"k", ""}} {
			play(t, func(s *stage) {
				first, writer, late := s.actor(), s.actor(), s.actor()
				first.takes(key("k"), Shared)
				writer.asks(written, Exclusive).waitsFor(first)
				late.asks(read, Shared).waitsFor(writer)
				first.ReleaseAll()
				writer.isGranted()
				late.waitsFor(writer)
				writer.ReleaseAll()
				late.isGranted()
			})
		}
	}
}

func TestRule2AnOwnerPassesARequestThatItBlocks(t *testing.T) {
	play(t, func(s *stage) {
		writer, scanner, other := s.actor(), s.actor(), s.actor()
		writer.takes(key("b"), Exclusive)
		scanner.asks(Span{"a", "z"}, Shared).waitsFor(writer)
		writer.takes(key("c"), Exclusive)
		writer.takes(Span{"d", "f"}, Exclusive)
		other.asks(key("g"), Exclusive).waitsFor(scanner)
		writer.ReleaseAll()
		scanner.isGranted()
	})
}

func TestRule3EqualsAreServedInOrderOfArrival(t *testing.T) {
	play(t, func(s *stage) {
		holder, writer, reader1, reader2, last := s.actor(), s.actor(), s.actor(), s.actor(), s.actor()
		holder.takes(key("k"), Exclusive)
		reader2.asks(key("k"), Shared).waitsFor(holder)
		reader1.asks(key("k"), Shared).waitsFor(holder)
		writer.asks(key("k"), Exclusive).waitsFor(holder, reader2, reader1)
		last.asks(key("k"), Shared).waitsFor(holder, writer)
		holder.ReleaseAll()
		reader1.isGranted()
		reader2.isGranted()
		reader1.ReleaseAll()
		writer.waitsFor(reader2)
		reader2.ReleaseAll()
		writer.isGranted()
		last.waitsFor(writer)
		s.counts(Stats{Waits: 4})
	})
}

// The reader is held up only by the writer, which is held up by the upgrader.
// An upgrade that queued behind the reader would make a deadlock of nothing.
func TestRule4AnUpgradeGoesFirst(t *testing.T) {
	for _, held := range []Span{key("k"), {"j", "l"}} {
		for _, wanted := range []Span{key("k"), {"j", "l"}} {
			t.Run(fmt.Sprint(held, wanted), func(t *testing.T) {
				play(t, func(s *stage) {
					upgrader, sharer, writer, reader := s.actor(), s.actor(), s.actorAt(3), s.actorAt(3)
					upgrader.takes(held, Shared)
					sharer.takes(held, Shared)
					writer.asks(key("k"), Exclusive).waitsFor(upgrader, sharer)
					reader.asks(key("k"), Shared).waitsFor(writer)
					upgrader.asks(wanted, Exclusive).waitsFor(sharer)
					sharer.ReleaseAll()
					upgrader.isGranted()
					writer.waitsFor(upgrader)
					s.counts(Stats{Waits: 3})
				})
			})
		}
	}
}

// Otherwise a stream of owners that read and then write would starve the range.
func TestRule4AnUpgradeDoesNotPassARange(t *testing.T) {
	play(t, func(s *stage) {
		writer, scanner, upgrader := s.actor(), s.actor(), s.actor()
		writer.takes(key("a"), Exclusive)
		scanner.asks(Span{}, Shared).waitsFor(writer)
		upgrader.takes(key("b"), Shared)
		upgrader.asks(key("b"), Exclusive).waitsFor(scanner)
	})
}

func TestARangeCoversItsStartAndNotItsEnd(t *testing.T) {
	for span, inside := range map[Span]bool{
		key(""): false, key("a\xff"): false, key("b"): true, key("c\xff\xff"): true, key("d"): false,
		{"", "b"}: false, {"", "b\x00"}: true, {"c", ""}: true, {"d", ""}: false, {}: true,
		{"c", "c"}: false, {"c", "b"}: false,
	} {
		play(t, func(s *stage) {
			a, b := s.actor(), s.actor()
			a.takes(Span{"b", "d"}, Exclusive)
			if b.asks(span, Exclusive); inside {
				b.waitsFor(a)
				a.ReleaseAll()
			}
			b.isGranted()
		})
	}
}
