package daemon

import (
	"fmt"

	"github.com/txkv/txkv/cmd/txkv/internal/settings"
	"github.com/txkv/txkv/cmd/txkv/internal/web"
)

const (
	// processDescriptors covers the standard streams, the listeners, files that are
	// read in passing, and the 32 clients that the server may be turning away.
	processDescriptors = 64
	// storeDescriptors is the most files that package wal keeps open.
	storeDescriptors = 128
)

// reservedDescriptors returns how many file descriptors clients must leave free.
func reservedDescriptors(c *settings.Config) int64 {
	reserved := int64(processDescriptors)
	if !c.InMemory {
		reserved += storeDescriptors
	}
	if c.HTTP != "" {
		reserved += web.MaxConnections
	}
	return reserved
}

// roomForClients returns how many clients fit under the limit on open files. Under
// a tiny limit they still get a quarter, since the reserve is seldom all in use.
func roomForClients(c *settings.Config) (int64, error) {
	limit, err := descriptorLimit()
	if err != nil {
		return 0, fmt.Errorf("cannot read the limit on open files: %w", err)
	}
	return max(limit-reservedDescriptors(c), limit/4), nil
}

// fitMaxClients lowers maxclients to what the limit allows, as Redis does when it starts.
func (in *instance) fitMaxClients() error {
	c := &in.config
	room, err := roomForClients(c)
	if err == nil && c.MaxClients > room {
		in.logger.Warn("lowered maxclients to fit the limit on open files; raise it with ulimit -n or LimitNOFILE",
			"maxclients", room, "wanted", c.MaxClients, "limit_needed", c.MaxClients+reservedDescriptors(c))
		c.MaxClients = room
	}
	return err
}

// checkMaxClients refuses a CONFIG SET past the limit, with Redis's text.
func checkMaxClients(c *settings.Config) error {
	room, err := roomForClients(c)
	if err == nil && c.MaxClients > room {
		return fmt.Errorf("CONFIG SET failed (possibly related to argument 'maxclients') - "+
			"The operating system is not able to handle the specified number of clients, try with %d", room)
	}
	return err
}
