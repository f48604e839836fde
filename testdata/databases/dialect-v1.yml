# A dialect file of version 1, frozen: every later release must serve it as it is.
# It ends in .yml because each */*.yaml under testdata is built in as a fixture of "authglot conform".
version: 1
name: library
login_by: either
ids: digits
slashes: any
any_case: true
trim: true
content_type: application/vnd.library+json

credentials:
  - {header: Authorization, word: Reader}
  - {header: X-Library-Pass, encoding: base64}
  - {cookie: pass}
  - {query: pass}

tokens:
  access:
    lifetime: 15m
    jwt:
      header: {alg: HS512, kid: shelf}
      accept_signed: false
      claims:
        use: reading
        sub: "{{user.id | text}}"
        jti: "{{random.uuid}}"
        iat: "{{now}}"
        exp: "{{expires_at}}"
        since: "{{login_at}}"
        fresh: "{{by_password}}"
        role: '{{user.claims.role | or "reader"}}'
  refresh:
    lifetime: 30d
    use: rotating
    opaque: {alphabet: hex, length: 40, prefix: renew_}

routes:
  - route: POST /passes
    action: login
    when: {body.grant: password}
    fields:
      username: [body.reader.name, basic.username]
      password: [body.reader.password, basic.password]
    answer: &pass
      status: 201
      headers: {X-Reader: "{{user.id}}"}
      cookies: ["pass={{access}}; Path=/; HttpOnly"]
      body:
        pass: "{{access}}"
        renewal: "{{refresh}}"
        seconds: "{{access.lifetime}}"
        until: "{{access.expires_at | iso}}"
        role: "{{access.claims.role}}"

  - route: POST /passes
    action: refresh
    when: {body.grant: renewal}
    fields: {refresh: body.renewal}
    answer: *pass
    failures:
      bad_token: {status: 400, body: {problem: That renewal is spent}}

  - route: DELETE /passes
    action: logout
    answer:
      status: 204
      cookies: ["pass=; Path=/; Max-Age=0"]

  - route: GET /passes/check
    action: verify
    fields: {token: header.X-Check}
    answer: {text: "good for {{user.username}}"}

  - route: POST /readers
    action: register
    fields: {username: body.name, email: body.email, password: body.password, repeat_password: body.again, first_name: body.first}
    answer:
      status: 201
      body: {id: "{{user.id}}"}

  - route: GET /readers/:id
    action: current_user
    fields: {user_id: path.id}
    answer:
      body:
        number: "{{user.id | number}}"
        name: "{{user.username}}"
        first: "{{user.first_name | optional}}"
        last: "{{user.last_name | optional}}"
        shelves: {"{{user.id}}": {borrow: true}}

  - route: PUT /password
    action: change_password
    ends: all
    fields: {old_password: body.old, password: body.new}
    answer: {status: 204}

  - route: GET /hours
    action: constant
    answer:
      body:
        asked: "{{request.method}} {{request.path}}"
        due: "{{now | plus 30d | like 2030-01-31 12:00:00+01:00}}"
        ticket: "{{random.hex | length 8}}"

failures:
  wrong_password: {status: 403, body: {problem: No such reader}}
  bad_token:
    status: 401
    headers: {WWW-Authenticate: Reader}
    body: {problem: Show your pass}
  invalid_field:
    status: 422
    says: {missing: is wanted}
    body: {"{{field}}": "{{messages}}"}
  default:
    body: {problem: "{{message}}", code: "{{status}}"}
