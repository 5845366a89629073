package txn

import "github.com/txkv/txkv/internal/backstage"

// The doors have plain names because go doc would show a generic one.
type (
	dbDoor      = backstage.Door[backstageDB]
	sessionDoor = backstage.Door[backstageSession]
	txDoor      = backstage.Door[backstageTx]
)

// These have the methods that only txkv's server and status page need, which
// they reach with [backstage.Of].
type (
	backstageDB      struct{ *DB }
	backstageSession struct{ *Session }
	backstageTx      struct{ *Tx }
)
