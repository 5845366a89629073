package txn

import "github.com/txkv/txkv/internal/backstage"

type door[T any] = backstage.Door[T]

// These have the methods that only txkv's server and status page need, which
// they reach with [backstage.Of].
type (
	backstageDB      struct{ *DB }
	backstageSession struct{ *Session }
	backstageTx      struct{ *Tx }
)
