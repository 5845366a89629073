// Package receipts remembers the ids of transfers and transactions, at a few bytes of
// memory each.
//
// Receipts are appended to pages in commit order. A checkpoint writes the pages, after
// which memory holds only an index from a hash of each id to its page. So a new id reads
// no disk, and a repeat reads one page and compares the whole id. A slice is a run of
// pages with about the same deadline, and is dropped whole.
//
// Invariants:
//
//  1. A receipt never changes, and a page only grows.
//  2. A page leaves memory only when all of it is on disk.
//  3. A slice is removed only when no transaction, open or yet to come, sees any of
//     its receipts alive.
//  4. To hold a receipt twice is harmless, so replay repairs a checkpoint that was cut off.
//
// The book does not judge deadlines, and the caller locks each id. Lock order: the
// store's commit section, then the book's mutex.
package receipts

import (
	"fmt"
	"sync"

	"github.com/txkv/txkv/wal"
)

const (
	pageBytes = 4 << 10
	// A slice spans this share of a lifetime, and memory is given back that much late.
	slicesPerLifetime = 32
	// Snapshots that stay open keep slices. Their span doubles with each this many, so
	// that their numbers cannot run out.
	slicesPerDoubling = 256
	// A removed slice keeps its number and its unwritten pages until a checkpoint, and
	// this many of them are worth one.
	maxRemovedSlices = slicesPerDoubling / 2
)

// Book is safe for concurrent use.
type Book struct {
	onDisk  bool
	changed chan struct{}

	mu        sync.Mutex
	index     *index // nil until there is a receipt
	indexed   int    // how many entries it has
	stale     int    // and how many of those are of slices that have been removed
	slices    map[uint32]*slice
	open      *slice    // takes new receipts, unless it is nil
	unwritten []*slice  // have pages that a checkpoint has yet to write, in commit order
	number    uint32    // of the newest slice
	namespace Namespace // the highest in use
}

type slice struct {
	number   uint32
	pages    []page
	written  int // how many of its pages have left memory
	receipts int
	deadline int64 // of its first receipt
	shares   map[Namespace]*share

	loaded    bool   // whether its sequences are from before the store was opened
	openedAt  uint64 // the commit of its first receipt
	retiredAt uint64 // the commit from which none of its receipts is alive, or zero
	removed   bool   // whether it only waits for a checkpoint to delete its pages
}

// page is the zero value if a checkpoint that was cut off had deleted it.
type page struct {
	data   []byte // nil once all of it is on disk
	stored bool   // whether any of it is
}

// share is what a slice has of one namespace.
type share struct {
	footprint int64
	deadline  int64 // the last
}

// New returns an empty book, whose pages stay in memory unless onDisk is set.
func New(onDisk bool) *Book {
	return &Book{onDisk: onDisk, changed: make(chan struct{}, 1), slices: make(map[uint32]*slice)}
}

// Footprint estimates the memory that a receipt will take, given the length of its id and text.
func (b *Book) Footprint(bytes int64) int64 {
	if b.onDisk {
		return indexBytes
	}
	return 2*indexBytes + bytes
}

// Add copies r, which is to last for about lifetime milliseconds. Calls come in commit order.
func (b *Book) Add(r Receipt, lifetime int64) {
	hash := r.hash()
	b.mu.Lock()
	defer b.mu.Unlock()
	s, size := b.open, maxFramingBytes+len(r.ID)+len(r.Text)
	span := (lifetime/slicesPerLifetime + 1) << min(len(b.slices)/slicesPerDoubling, 20)
	if s == nil || max(r.Deadline-s.deadline, s.deadline-r.Deadline) >= span || len(s.pages) == slicePages && !s.hasRoom(size) {
		s = b.openSliceLocked(&r)
	}
	if !s.hasRoom(size) {
		s.pages = append(s.pages, page{data: make([]byte, 0, max(pageBytes, size))})
	}
	last := &s.pages[len(s.pages)-1]
	last.data = r.appendTo(last.data)
	b.countLocked(s, &r)
	b.index.add(hash, pageNumber(s.number, len(s.pages)-1))
}

func (s *slice) hasRoom(bytes int) bool {
	if len(s.pages) == 0 {
		return false
	}
	data := s.pages[len(s.pages)-1].data
	return len(data)+bytes <= cap(data)
}

func (b *Book) openSliceLocked(first *Receipt) *slice {
	for b.slices[b.number] != nil {
		b.number = (b.number + 1) % sliceNumbers
	}
	b.open = b.newSliceLocked(b.number)
	b.open.deadline, b.open.openedAt = first.Deadline, first.Seq
	if b.onDisk {
		b.unwritten = append(b.unwritten, b.open)
	}
	b.signal()
	return b.open
}

func (b *Book) newSliceLocked(number uint32) *slice {
	if b.index == nil {
		b.index = new(index)
	}
	s := &slice{number: number, shares: make(map[Namespace]*share)}
	b.slices[number] = s
	return s
}

func (b *Book) countLocked(s *slice, r *Receipt) {
	sh := s.shares[r.Namespace]
	if sh == nil {
		sh = new(share)
		s.shares[r.Namespace] = sh
		b.namespace = max(b.namespace, r.Namespace)
	}
	sh.footprint += b.Footprint(int64(len(r.ID) + len(r.Text)))
	sh.deadline = max(sh.deadline, r.Deadline)
	s.receipts++
	b.indexed++
}

// ReadFunc returns the row of a page that a checkpoint has written.
type ReadFunc func(PageNumber) ([]byte, error)

// Find returns the key's receipt with the latest deadline, of those that commits up to
// seq made. It has no deadline if there is none.
func (b *Book) Find(k Key, seq uint64, read ReadFunc) (found Receipt, _ error) {
	hash := k.hash()
	var few [4]PageNumber
	pages := few[:0]
	b.mu.Lock()
	if b.index != nil {
		pages = b.index.appendPages(pages, hash)
	}
	b.mu.Unlock()
	for _, n := range pages {
		err := b.visitPage(n, seq, read, func(r *Receipt) {
			if r.Key == k && r.Deadline > found.Deadline {
				found = *r
			}
		})
		if err != nil {
			return Receipt{}, err
		}
	}
	return found, nil
}

// visitPage visits the receipts that commits up to seq made, unless the page is gone.
func (b *Book) visitPage(n PageNumber, seq uint64, read ReadFunc, visit func(*Receipt)) (err error) {
	s, pg := b.lookUp(n)
	if pg.data == nil && pg.stored {
		pg.data, err = read(n)
		// The slice may have gone from the disk meanwhile, and another may have its number.
		if now, _ := b.lookUp(n); now != s {
			return nil
		} else if err != nil {
			return err
		}
	}
	p := reader{rest: pg.data}
	for r := new(Receipt); p.next(r); {
		if s.loaded {
			r.Seq = 0
		}
		if r.Seq <= seq {
			visit(r)
		}
	}
	if p.bad {
		return malformed(n)
	}
	return nil
}

func malformed(n PageNumber) error {
	return fmt.Errorf("%w: page %d of the ids is malformed", wal.ErrDamaged, n)
}

func (b *Book) lookUp(n PageNumber) (*slice, page) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if s := b.slices[n.slice()]; s != nil && !s.removed && n.place() < len(s.pages) {
		return s, s.pages[n.place()]
	}
	return nil, page{}
}
