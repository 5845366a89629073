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
func writePieces(batch *pebble.Batch, name, label []byte, parts [][]byte, apply func() error) error {
	head, index := appendSized(nil, label), uint32(0)
	for i, part := range parts {
		parts[i] = nil
		head = binary.AppendUvarint(head, uint64(len(part)))
		head = binary.BigEndian.AppendUint32(head, crc32.Checksum(part, pieceChecksum))
		for piece := range slices.Chunk(part, maxEntryBytes) {
			index++
			if err := batch.Set(pieceKey(name, index), piece, nil); err != nil {
				return err
			}
			if err := apply(); err != nil {
				return err
			}
		}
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
// part, which lasts only for that call.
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
		for part = slices.Grow(part[:0], int(size)); len(part) < int(size); {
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
		parts = parts[n+crc32.Size:]
	}
	return nil
}
