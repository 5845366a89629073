package wal

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"slices"

	"github.com/cockroachdb/pebble/v2"
)

// Pebble holds several copies of a value as it logs, flushes and replays it. So
// anything over maxEntryBytes is stored in pieces, each under the name of the whole
// followed by a 32-bit index.
//
// The whole is a list of parts, each of which is read into memory at once. Their
// bytes are in the pieces from 1 onwards. Piece 0, the head, has a label after its
// length, and then each part's length as a uvarint and its CRC-32C. The head is
// written last, so pieces without one were cut off by a crash, and are ignored.
const pieceIndexBytes = 4

var pieceChecksum = crc32.MakeTable(crc32.Castagnoli)

// part is bytes that are read back as one, though they need not be written from one place.
type part [][]byte

func (p part) size() (n int) {
	for _, b := range p {
		n += len(b)
	}
	return n
}

func pieceKey(name []byte, index uint32) []byte {
	return binary.BigEndian.AppendUint32(slices.Clip(name), index)
}

// cutPieceKey undoes pieceKey.
func cutPieceKey(key []byte) (name []byte, isHead bool) {
	end := len(key) - pieceIndexBytes
	return key[:end], binary.BigEndian.Uint32(key[end:]) == 0
}

// writePieces puts each piece into batch and calls apply, and leaves the head there.
// It clears parts as it goes, so that their memory can serve Pebble.
func writePieces(batch *pebble.Batch, name, label []byte, parts []part, apply func() error) error {
	head, index := appendSized(nil, label), uint32(0)
	for i, p := range parts {
		parts[i] = nil
		var sum uint32
		for _, b := range p {
			sum = crc32.Update(sum, pieceChecksum, b)
			for piece := range slices.Chunk(b, maxEntryBytes) {
				index++
				if err := batch.Set(pieceKey(name, index), piece, nil); err != nil {
					return err
				}
				if err := apply(); err != nil {
					return err
				}
			}
		}
		head = binary.BigEndian.AppendUint32(binary.AppendUvarint(head, uint64(p.size())), sum)
	}
	return batch.Set(pieceKey(name, 0), head, nil)
}

// readHead returns copies of what the head at it holds.
func readHead(it *pebble.Iterator) (label, parts []byte, err error) {
	head, err := it.ValueAndErr()
	if err != nil {
		return nil, nil, readError(err)
	}
	label, parts, ok := cutSized(bytes.Clone(head))
	if !ok {
		return nil, nil, damaged("the head at %x is cut short", it.Key())
	}
	return label, parts, nil
}

// readPieces moves it from a head to the last of its pieces, and passes visit each
// part. That lasts only for the call, unless it is longer than LongValueBytes.
func readPieces(it *pebble.Iterator, visit func(part []byte) error) error {
	name, _ := cutPieceKey(bytes.Clone(it.Key()))
	_, parts, err := readHead(it)
	if err != nil {
		return err
	}
	var part []byte
	for index := uint32(0); len(parts) > 0; {
		size, n := binary.Uvarint(parts)
		if n <= 0 || size > maxRecordBytes || len(parts) < n+crc32.Size {
			return damaged("the head of %x is malformed", name)
		}
		if cap(part) < int(size) {
			part = make([]byte, 0, size)
		}
		for part = part[:0]; len(part) < int(size); {
			index++
			if !it.Next() || !bytes.Equal(it.Key(), pieceKey(name, index)) {
				if err := it.Error(); err != nil {
					return readError(err)
				}
				return damaged("piece %d of %x is missing", index, name)
			}
			piece, err := it.ValueAndErr()
			if err != nil {
				return readError(err)
			}
			part = append(part, piece...)
		}
		// A piece that is lost could uncover one that an earlier crash left.
		if crc32.Checksum(part, pieceChecksum) != binary.BigEndian.Uint32(parts[n:]) {
			return damaged("the pieces of %x do not belong together", name)
		}
		if err := visit(part); err != nil {
			return err
		}
		if parts = parts[n+crc32.Size:]; len(part) > LongValueBytes {
			part = nil
		}
	}
	return nil
}

// ownedIfLong copies a long value out of Pebble's memory, since a State may keep it.
// Only a store that began in format 1 has one that is not in pieces.
func ownedIfLong(value []byte) []byte {
	if len(value) > LongValueBytes {
		return bytes.Clone(value)
	}
	return value
}
