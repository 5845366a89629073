//go:build !unix

package outbox

import "net"

// directWriter writes nothing here, which leaves it all to the outbox's writer.
type directWriter struct{}

func (directWriter) init(net.Conn)    {}
func (directWriter) write([]byte) int { return 0 }
