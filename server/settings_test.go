package server_test

import (
	"testing"

	"github.com/txkv/txkv/server"
	"github.com/txkv/txkv/txn"
)

func TestConfigGetReportsTheSettingsInForce(t *testing.T) {
	config := server.Config{MaxClients: 7, Settings: map[string]string{"appendonly": "no", "maxclients": "99"}}
	c := startWith(t, "", txn.Options{}, config).dial()
	c.do("CONFIG GET save appendonly", `["save" "" "appendonly" "no"]`)
	c.do("CONFIG GET max* *clients", `["maxclients" "7" "maxmemory-policy" "noeviction"]`)
	c.reply("HELLO 3")
	c.do("CONFIG GET proto-*", `{"proto-max-bulk-len": "536870912"}`)
}
