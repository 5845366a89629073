package receipts

import (
	"encoding/binary"
	"fmt"
	"maps"
	"slices"

	"github.com/txkv/txkv/txn/internal/table"
	"github.com/txkv/txkv/wal"
)

// LoadPage indexes a page's row. Every page comes before the first [Book.Add].
func (b *Book) LoadPage(key, value []byte) error {
	if len(key) != pageKeyBytes {
		return fmt.Errorf("%w: a page of ids has the malformed key %x", wal.ErrDamaged, key[:min(len(key), 16)])
	}
	n := PageNumber(binary.BigEndian.Uint32(key))
	b.mu.Lock()
	defer b.mu.Unlock()
	s := b.slices[n.slice()]
	if s == nil {
		s = b.newSliceLocked(n.slice())
		s.loaded, b.number = true, s.number
	}
	for len(s.pages) <= n.place() {
		s.pages = append(s.pages, page{})
	}
	s.pages[n.place()].stored, s.written = true, len(s.pages)

	hashes, p := make([]uint64, 0, 256), reader{rest: value}
	for r := new(Receipt); p.next(r); {
		b.countLocked(s, r)
		hashes = append(hashes, r.hash())
	}
	if p.bad || len(hashes) == 0 {
		return malformed(n)
	}
	b.index.addAll(hashes, n)
	return nil
}

// FinishLoading is told the namespace of each database, and returns the footprint of their receipts.
func (b *Book) FinishLoading(namespaces [table.Databases]Namespace) (footprint int64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.namespace = max(b.namespace, slices.Max(namespaces[:]))
	for _, s := range b.slices {
		maps.DeleteFunc(s.shares, func(n Namespace, _ *share) bool { return !slices.Contains(namespaces[:], n) })
		for _, sh := range s.shares {
			footprint += sh.footprint
		}
	}
	return footprint
}

// Copy hands put the pages of a new store, in order. They have the receipts that commits up
// to seq made, less those that keep turns down, and with any change that it makes to them.
// The caller has a snapshot open at seq.
func (b *Book) Copy(seq uint64, read ReadFunc, keep func(*Receipt) bool, put func(wal.Effect) error) error {
	type extent struct {
		number uint32
		pages  int
	}
	var extents []extent
	b.mu.Lock()
	for _, number := range slices.Sorted(maps.Keys(b.slices)) {
		extents = append(extents, extent{number, len(b.slices[number].pages)})
	}
	b.mu.Unlock()

	var data []byte
	for _, e := range extents {
		for place := range e.pages {
			n := pageNumber(e.number, place)
			data = data[:0]
			err := b.visitPage(n, seq, read, func(r *Receipt) {
				if r.Seq = 0; keep(r) {
					data = r.appendTo(data)
				}
			})
			if err == nil && len(data) > 0 {
				err = put(wal.Effect{Space: byte(PageSpace), Key: n.Key(), Value: data})
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}
