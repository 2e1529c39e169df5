-- ARGV[2]: a JSON array of events

use('events').publish(ARGV[2])
return 1
