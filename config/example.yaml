# yaml-language-server: $schema=./schema.json
# Use it with: urltally -c config/example.yaml sample-logs
# docs/rules.md explains the keys.

preset: default # minimal, default or aggressive

strip: [nocache, "cb_*"] # besides the preset's; * is a wildcard
keep: [utm_content] # beats every strip
sortQuery: true # ?b=2&a=1 and ?a=1&b=2 are one row

# Every rule that matches applies. Rules see the canonical host and path.
rules:
  - host: "*.example.com" # subdomains only
    path: "/search*"
    only: [q, page] # an allow-list: all other parameters go
  - domain: example.org # example.org and every host below it
    strip: [ref]

# For --by route. The template with the most literal characters wins.
routes:
  - /products/{name}
  - /photos/:name.jpg
