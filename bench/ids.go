package main

import (
	"encoding/hex"
	"math/rand/v2"
)

// id appends 32 bytes that are new each time.
func (c *client) id() *client {
	var random [16]byte
	var text [32]byte
	for i := range random {
		random[i] = byte(rand.Uint32())
	}
	c.out.Bulk(hex.AppendEncode(text[:0], random[:]))
	return c
}

// transfersWithIDs returns the step that sends a pipeline of them.
func (b *bank) transfersWithIDs(s *server, c *client) (step func(*client) error, err error) {
	var sha string
	if s.redis {
		err = c.command(0, "SCRIPT", "LOAD", transferOnceScript).exchange()
		sha = string(c.text)
	}
	return func(c *client) error {
		for range b.depth {
			if from, to, amount := pick(b.accounts); s.redis {
				c.command(4, "EVALSHA", sha, "3").account(from).account(to).id().number(amount)
			} else {
				c.command(5, "TRANSFER").account(from).account(to).number(amount).out.BulkString("ID")
				c.id()
			}
		}
		return c.exchange()
	}, err
}

func (b bank) transfersOnce(s *server) (figures, error) {
	return b.audited(s, func(all []*client) (figures, error) {
		step, err := b.transfersWithIDs(s, all[0])
		if err != nil {
			return nil, err
		}
		return b.drive(s, all, step)
	})
}

// idFootprint divides what a second lot of ids adds by their number. The first lot
// brings the server's buffers up to their sizes.
func idFootprint(s *server) (figures, error) {
	b, count := bank{hot, 1, 1000, 1}, s.scaled(million/2)
	return b.audited(s, func(all []*client) (figures, error) {
		step, err := b.transfersWithIDs(s, all[0])
		var mib [2]float64
		for lot := range mib {
			for sent := 0; sent < count && err == nil; sent += b.depth {
				err = step(all[0])
			}
			if err == nil {
				mib[lot], err = s.idleMiB()
			}
		}
		// A short run may add less than the KiB in which the kernel counts.
		return figures{eachResident: max(mib[1]-mib[0], 1.0/1024) * (1 << 20) / float64(count)}, err
	})
}
