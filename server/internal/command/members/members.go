// Package members is what the hash, list, set and sorted-set commands share: the
// arguments that they have in common, random picks, scans, and storing a result.
package members

import (
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/txn"
)

// Save stores a collection at the command's first key, and replies with n.
func Save(c *command.Call, changed txn.Collection, n int) error {
	c.Out.Int(int64(n))
	return c.Tx.Store(c.Args[1], changed)
}

// Overwrite ends a STORE command. Its first key loses its value and its deadline
// to result, whose size is the reply.
func Overwrite(c *command.Call, result txn.Collection) error {
	if _, err := c.Tx.Delete(c.Args[1]); err != nil {
		return err
	}
	return Save(c, result, result.Len())
}

// Listing is how a reply lists members, and what goes with each.
type Listing uint8

const (
	// Names lists the members alone.
	Names Listing = iota
	// Pairs gives each its value or score: in RESP3, as an array of the two.
	Pairs
)

// Start begins an array of n members.
func (l Listing) Start(c *command.Call, n int) {
	if l == Pairs && !c.Out.RESP3 {
		n *= 2
	}
	c.Out.Array(n)
}

// Add appends a member, and reports whether its value or score must follow.
func (l Listing) Add(c *command.Call, name string) bool {
	if l == Pairs && c.Out.RESP3 {
		c.Out.Array(2)
	}
	c.Out.BulkString(name)
	return l == Pairs
}
