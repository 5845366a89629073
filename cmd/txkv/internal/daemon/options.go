package daemon

import (
	"math"
	"time"

	"github.com/txkv/txkv/cmd/txkv/internal/settings"
	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/server"
	"github.com/txkv/txkv/txn"
)

func storeOptions(c *settings.Config) txn.Options {
	return txn.Options{
		SyncEverySecond:    c.SyncEverySecond,
		LockTimeout:        duration(c.LockTimeout),
		IdleTimeout:        duration(c.IdleTimeout),
		TransferIDLifetime: duration(c.TransferIDLifetime),
		MaxMemory:          c.MaxMemory,
	}
}

func serverConfig(c *settings.Config) server.Config {
	return server.Config{
		Password:     c.Password,
		Unprotected:  !c.ProtectedMode,
		MaxClients:   int(min(c.MaxClients, math.MaxInt)),
		MaxBulkBytes: c.MaxBulkBytes,
	}
}

func serverSettings(c *settings.Config) backstage.Settings {
	return backstage.Settings{
		SlowLog:         &backstage.SlowLog{Threshold: time.Duration(c.SlowLogMicroseconds) * time.Microsecond, MaxLen: c.SlowLogMaxLen},
		Reported:        c.Reported(),
		PasswordDigests: c.PasswordDigests,
	}
}

func duration(ms int64) time.Duration {
	if ms == 0 {
		return txn.Forever
	}
	return time.Duration(ms) * time.Millisecond
}
