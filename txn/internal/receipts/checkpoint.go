package receipts

import (
	"slices"
	"strings"

	"github.com/txkv/txkv/wal"
)

// UnwrittenBytes is the size of the pages that are waiting for a checkpoint.
func (b *Book) UnwrittenBytes() (bytes int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, s := range b.unwritten {
		for _, pg := range s.pages[s.written:] {
			bytes += len(pg.data)
		}
	}
	return bytes
}

// Checkpoint is what the pages on disk lack, as of one commit.
type Checkpoint struct {
	book    *Book
	writes  []pageWrite
	removed []*slice
}

type pageWrite struct {
	slice *slice
	place int
	data  []byte
	whole bool // whether the page will never have more
}

// Checkpoint gathers the receipts of the commits up to seq, which have all been added.
func (b *Book) Checkpoint(seq uint64) *Checkpoint {
	b.mu.Lock()
	defer b.mu.Unlock()
	c := &Checkpoint{book: b}
	// Until its retirement is in a checkpoint, a crash could make a slice matter again.
	deleted := func(s *slice) bool { return s.removed && s.retiredAt <= seq }
	for _, s := range b.slices {
		if deleted(s) {
			c.removed = append(c.removed, s)
		}
	}
	for _, s := range b.unwritten {
		for place := s.written; place < len(s.pages) && !deleted(s); place++ {
			growing := s == b.open && place == len(s.pages)-1
			c.writes = append(c.writes, pageWrite{s, place, s.pages[place].data, !growing})
		}
	}
	// The last pages may go beyond seq. What is cut from them is left for the next checkpoint.
	for len(c.writes) > 0 {
		w := &c.writes[len(c.writes)-1]
		kept := through(w.data, seq)
		if w.data, w.whole = w.data[:kept], w.whole && kept == len(w.data); kept > 0 {
			break
		}
		c.writes = c.writes[:len(c.writes)-1]
	}
	return c
}

// through returns the length of the part of a page that commits up to seq made.
func through(page []byte, seq uint64) (length int) {
	p := reader{rest: page}
	for r := new(Receipt); p.next(r) && r.Seq <= seq; {
		length = len(page) - len(p.rest)
	}
	return length
}

// Effects yields the rows to write and to delete.
func (c *Checkpoint) Effects(yield func(wal.Effect) bool) {
	effects := make([]wal.Effect, 0, len(c.writes))
	for _, w := range c.writes {
		effects = append(effects, wal.Effect{Space: byte(PageSpace), Key: pageNumber(w.slice.number, w.place).Key(), Value: w.data})
	}
	for _, s := range c.removed {
		for place, pg := range s.pages {
			if pg.stored {
				effects = append(effects, wal.Effect{Space: byte(PageSpace), Key: pageNumber(s.number, place).Key(), Deleted: true})
			}
		}
	}
	slices.SortFunc(effects, func(a, b wal.Effect) int { return strings.Compare(a.Key, b.Key) })
	for _, e := range effects {
		if !yield(e) {
			return
		}
	}
}

// Done says that the effects are durable, so that memory need not keep them.
func (c *Checkpoint) Done() {
	b := c.book
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, w := range c.writes {
		pg := &w.slice.pages[w.place]
		if pg.stored = true; w.whole {
			pg.data, w.slice.written = nil, w.place+1
		}
	}
	for _, s := range c.removed {
		delete(b.slices, s.number)
	}
	b.unwritten = slices.DeleteFunc(b.unwritten, func(s *slice) bool { return b.slices[s.number] != s || s.written == len(s.pages) })
}
