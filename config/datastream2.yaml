# yaml-language-server: $schema=./schema.json
# Akamai DataStream 2, structured, with the columns named rather than found from the data.
# Use it with: urltally -c config/datastream2.yaml --metrics bytes,cache sample-logs/akamai-datastream2.log

input:
  # Every column in order, with "-" for one to ignore.
  # Or give the stream's own config, as Akamai's API returns it:  fields: stream.json
  fields:
    [
      version,
      "-",
      "-",
      reqTimeSec,
      bytes,
      "-",
      statusCode,
      proto,
      reqHost,
      reqMethod,
      reqPath,
      reqPort,
      UA,
      tlsVersion,
      queryStr,
      "-",
      cacheStatus,
    ]

# Token authentication under a name of your own: the marker goes, and takes the others with it.
signatures:
  - marker: st
    with: [e, ip]
