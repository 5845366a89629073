package txn

import (
	"crypto/sha256"
	"encoding/binary"

	"github.com/txkv/txkv/txn/internal/message"
)

// A transfer's receipt is a digest of the accounts and amount, and then the two
// balances as big-endian words.
const (
	digestBytes  = 16
	receiptBytes = digestBytes + 16
)

func transferDigest(from, to string, amount int64) [digestBytes]byte {
	b := binary.BigEndian.AppendUint64(make([]byte, 0, 96), uint64(amount))
	b = binary.BigEndian.AppendUint32(b, uint32(len(from)))
	digest := sha256.Sum256(append(append(b, from...), to...))
	return [digestBytes]byte(digest[:])
}

func transferReceipt(from, to string, amount int64, left Balances) string {
	digest := transferDigest(from, to, amount)
	receipt := append(make([]byte, 0, receiptBytes), digest[:]...)
	receipt = binary.BigEndian.AppendUint64(receipt, uint64(left.From))
	return string(binary.BigEndian.AppendUint64(receipt, uint64(left.To)))
}

func replayTransfer(id *idSlot, from, to string, amount int64) (Balances, error) {
	receipt := []byte(id.receipt)
	if len(receipt) != receiptBytes || [digestBytes]byte(receipt) != transferDigest(from, to, amount) {
		return Balances{}, message.Errorf(ErrIDReused, "id %s belongs to a transfer with other accounts or another amount; use a new id", message.Quote(id.row.name.Key))
	}
	words := receipt[digestBytes:]
	return Balances{int64(binary.BigEndian.Uint64(words)), int64(binary.BigEndian.Uint64(words[8:]))}, nil
}
