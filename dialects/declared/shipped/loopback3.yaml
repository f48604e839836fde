# LoopBack 3's User model at /api/Users, with the errors of strong-error-handler outside its debug mode.
version: 1
name: loopback3
login_by: email
ids: integer
slashes: any
any_case: true
content_type: application/json; charset=utf-8

reset: {lifetime: 15m, link: "/reset-password?access_token={token}"}

credentials:
  - {query: access_token}
  - {header: X-Access-Token}
  - {header: Authorization, word: Bearer, encoding: base64}
  - {header: Authorization}
  - {body: access_token}

tokens:
  access:
    lifetime: 14d
    max_lifetime: 31556926s
    opaque: {alphabet: alphanumeric, length: 64}

routes:
  - route: POST /api/Users/login
    action: login
    when: {query.include: user}
    fields: &login {email: body.email, username: body.username, password: body.password, lifetime: body.ttl}
    answer:
      body:
        id: "{{access}}"
        ttl: "{{access.expires_in}}"
        created: "{{now | iso_ms}}"
        userId: "{{user.id}}"
        user: &user {username: "{{user.username | optional}}", email: "{{user.email}}", id: "{{user.id}}"}
    failures: &incomplete
      missing_field:
        status: 400
        body: {error: {statusCode: 400, name: Error, message: username or email is required, code: USERNAME_EMAIL_REQUIRED}}

  - route: POST /api/Users/login
    action: login
    fields: *login
    answer:
      body: {id: "{{access}}", ttl: "{{access.expires_in}}", created: "{{now | iso_ms}}", userId: "{{user.id}}"}
    failures: *incomplete

  - route: POST /api/Users/logout
    action: logout
    answer: {status: 204}
    failures:
      bad_token:
        status: 401
        body: {error: {statusCode: 401, name: Error, message: accessToken is required to logout}}

  - route: GET /api/Users/:id
    action: current_user
    fields: {user_id: path.id}
    answer: {body: *user}

  # LoopBack has this where its token middleware has currentUserLiteral: me.
  - route: GET /api/Users/me
    action: current_user
    answer: {body: *user}

  - route: POST /api/Users
    action: register
    fields: &account {email: body.email, username: body.username, password: body.password}
    answer: {body: *user}

  # A new address or password ends the user's other tokens. LoopBack does not ask for the old password here.
  - route: PATCH /api/Users/:id
    action: edit_profile
    ends: others
    fields: &own_account {user_id: path.id, email: body.email, username: body.username, password: body.password}
    answer: {body: *user}

  - route: PATCH /api/Users/me
    action: edit_profile
    ends: others
    fields: *account
    answer: {body: *user}

  - route: PUT /api/Users/:id
    action: edit_profile
    ends: others
    fields: *own_account
    required: [email, password]
    answer: {body: *user}

  - route: PUT /api/Users/me
    action: edit_profile
    ends: others
    fields: *account
    required: [email, password]
    answer: {body: *user}

  - route: DELETE /api/Users/:id
    action: delete_account
    fields: {user_id: path.id}
    answer: &deleted {body: {count: 1}}

  - route: DELETE /api/Users/me
    action: delete_account
    answer: *deleted

  - route: POST /api/Users/change-password
    action: change_password
    ends: others
    fields: {old_password: body.oldPassword, password: body.newPassword}
    answer: {status: 204}
    failures:
      wrong_password:
        status: 400
        body: {error: {statusCode: 400, name: Error, message: Invalid current password, code: INVALID_PASSWORD}}

  - route: POST /api/Users/reset
    action: request_reset
    fields: {email: body.email}
    answer: {status: 204}
    failures:
      missing_field:
        status: 400
        body: {error: {statusCode: 400, name: Error, message: Email is required, code: EMAIL_REQUIRED}}

  # The mailed token comes where an access token would.
  - route: POST /api/Users/reset-password
    action: confirm_reset
    fields:
      reset_token: [header.Authorization, header.X-Access-Token, query.access_token, body.access_token]
      password: body.newPassword
    answer: {status: 204}
    failures:
      bad_reset_token: &denied
        status: 401
        body: {error: {statusCode: 401, name: Error, message: Authorization Required, code: AUTHORIZATION_REQUIRED}}
      missing_field: *denied

failures:
  wrong_password:
    status: 401
    body: {error: {statusCode: 401, name: Error, message: login failed, code: LOGIN_FAILED}}
  bad_token: *denied
  other_user: *denied
  expired_token:
    status: 401
    body: {error: {statusCode: 401, name: Error, message: Invalid Access Token, code: INVALID_TOKEN}}
  invalid_field:
    status: 422
    body:
      error:
        statusCode: 422
        name: ValidationError
        message: "The `User` instance is not valid. Details: `{{field}}` {{message}}"
        details: {context: User, messages: {"{{field}}": "{{messages}}"}}
  default:
    body: {error: {statusCode: "{{status}}", name: Error, message: "{{message}}"}}
