package txn

import (
	"errors"
	"fmt"

	"github.com/txkv/txkv/wal"
)

// Most errors arrive with details, so test for these with [errors.Is].
var (
	// ErrNotFound is what [Tx.Get] returns for an absent key. Alone among
	// errors, it does not fail the transaction.
	ErrNotFound = errors.New("no such key")
	// ErrInvalid reports an argument or a call that makes no sense.
	ErrInvalid = errors.New("invalid use")
	// ErrNotInteger reports arithmetic on a value that is no 64-bit integer.
	ErrNotInteger = errors.New("value is not an integer or out of range")
	// ErrWrongType reports a key whose value is of another [Kind].
	ErrWrongType = errors.New("wrong type")
	// ErrOverflow reports a result that does not fit in 64 bits.
	ErrOverflow = errors.New("increment or decrement would overflow")

	// ErrDeadlock reports that the transaction was a deadlock's victim.
	ErrDeadlock = errors.New("deadlock")
	// ErrLockTimeout reports a lock that was not granted in time.
	ErrLockTimeout = errors.New("lock timeout")
	// ErrTimeout reports that [Tx.Retry] may wait no longer.
	ErrTimeout = errors.New("nothing changed in time")
	// ErrAborted reports that the transaction had already failed, or was killed.
	// It wraps the cause.
	ErrAborted = errors.New("the transaction has failed")
	// ErrReadOnly reports a write or a lock in a snapshot.
	ErrReadOnly = errors.New("a read-only transaction cannot write or lock")
	// ErrTxDone reports use of a transaction that has ended.
	ErrTxDone = errors.New("the transaction has ended")

	// ErrInsufficient reports a transfer that would go below its floor.
	ErrInsufficient = errors.New("insufficient funds")
	// ErrNoAccount reports a transfer to or from an absent key.
	ErrNoAccount = errors.New("no such account")
	// ErrIDReused reports a transfer id that belongs to a different transfer.
	ErrIDReused = errors.New("transfer id reused")
	// ErrDuplicate reports that a transaction with the same id for [Tx.Once] has
	// already committed.
	ErrDuplicate = errors.New("already committed")
	// ErrConstraint reports a change that would break a ledger's rules.
	ErrConstraint = errors.New("ledger constraint")

	// ErrTooBig reports a key over [MaxKeyBytes], or writes over [MaxTxBytes].
	ErrTooBig = errors.New("too big")
	// ErrOutOfMemory reports a write that would pass [Options.MaxMemory].
	ErrOutOfMemory = errors.New("out of memory")
	// ErrDiskFull reports a commit that was refused for want of disk space.
	ErrDiskFull = wal.ErrDiskFull
	// ErrIO reports a disk failure. Whether the commit took effect is unknown
	// until the store is opened again, and until then it only serves reads.
	ErrIO = wal.ErrIO
	// ErrClosed reports use of a closed store.
	ErrClosed = wal.ErrClosed
)

func aborted(cause error) error {
	return fmt.Errorf("%w, and must be rolled back: %w", ErrAborted, cause)
}
