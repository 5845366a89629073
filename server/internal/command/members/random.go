package members

import (
	"iter"
	"math"
	"math/rand/v2"

	"github.com/txkv/txkv/server/internal/command"
)

// leastMemberBytes is what an empty string takes in a reply.
const leastMemberBytes = len("$0\r\n\r\n")

// Sample is the arguments of HRANDFIELD, SRANDMEMBER and ZRANDMEMBER.
type Sample struct {
	// count is negative to allow repeats.
	count   int64
	listing Listing
}

// ParseSample parses "key [count [token]]", where the token asks for [Pairs].
func ParseSample(c *command.Call, token string) (s Sample, err error) {
	if len(c.Args) == 2 {
		return s, nil
	}
	switch s.count, err = Signed(c, 2); {
	case err != nil || len(c.Args) == 3:
		return s, err
	case len(c.Args) > 4 || !c.Is(3, token):
		return s, command.ErrSyntax
	case max(s.count, -s.count) > math.MaxInt64/2:
		return s, command.Error("ERR value is out of range")
	}
	s.listing = Pairs
	return s, nil
}

// Reply picks among size members, and has add append the one at each index.
func (s Sample) Reply(c *command.Call, size int, add func(l Listing, i int)) error {
	switch single := len(c.Args) == 2; {
	case single && size == 0:
		c.Out.Null()
	case single:
		add(Names, rand.IntN(size))
	case s.count >= 0 || size == 0:
		n := int(min(max(s.count, 0), int64(size)))
		s.listing.Start(c, n)
		for i := range distinct(n, size) {
			add(s.listing, i)
		}
	case -s.count > int64(c.Out.Room()/leastMemberBytes) || s.expectedBytes(c, size, add) > float64(c.Out.Room()):
		return command.ErrReplyTooBig
	default:
		s.listing.Start(c, int(-s.count))
		for n := s.count; n < 0 && !c.Out.Full(); n++ {
			add(s.listing, rand.IntN(size))
		}
	}
	return nil
}

// expectedBytes returns the mean length of a reply that repeats its members many
// times over, by measuring each once. Any other is no longer than the collection,
// on average, and counts as zero.
func (s Sample) expectedBytes(c *command.Call, size int, add func(l Listing, i int)) float64 {
	repeats := float64(-s.count) / float64(size)
	if repeats < 2 {
		return 0
	}
	start, room, total := c.Out.Len(), c.Out.Room(), 0
	for i := range size {
		add(s.listing, i)
		total += room - c.Out.Room()
		c.Out.Truncate(start)
	}
	return repeats * float64(total)
}

// distinct yields n different numbers below size. It is the start of a shuffle
// that records only the places it has disturbed, so size does not affect its cost.
func distinct(n, size int) iter.Seq[int] {
	return func(yield func(int) bool) {
		moved := map[int]int{}
		at := func(place int) int {
			if i, ok := moved[place]; ok {
				return i
			}
			return place
		}
		for done := range n {
			place := done + rand.IntN(size-done)
			if !yield(at(place)) {
				return
			}
			moved[place] = at(done)
		}
	}
}
