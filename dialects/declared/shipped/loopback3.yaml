# LoopBack 3's User model at /api/Users, with the errors of strong-error-handler outside its debug mode.
version: 1
name: loopback3
login_by: email
ids: integer
slashes: any
any_case: true
content_type: application/json; charset=utf-8

credentials:
  - {query: access_token}
  - {header: X-Access-Token}
  - {header: Authorization, word: Bearer, encoding: base64}
  - {header: Authorization}
  - {body: access_token}

tokens:
  access:
    lifetime: 14d
    opaque: {alphabet: alphanumeric, length: 64}

routes:
  - route: POST /api/Users/login
    action: login
    when: {query.include: user}
    fields: &login {email: body.email, username: body.username, password: body.password}
    answer:
      body:
        id: "{{access}}"
        ttl: "{{access.lifetime}}"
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
      body: {id: "{{access}}", ttl: "{{access.lifetime}}", created: "{{now | iso_ms}}", userId: "{{user.id}}"}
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
    fields: *login
    answer: {body: *user}

  - route: POST /api/Users/change-password
    action: change_password
    fields: {old_password: body.oldPassword, password: body.newPassword}
    answer: {status: 204}
    failures:
      wrong_password:
        status: 400
        body: {error: {statusCode: 400, name: Error, message: Invalid current password, code: INVALID_PASSWORD}}

failures:
  wrong_password:
    status: 401
    body: {error: {statusCode: 401, name: Error, message: login failed, code: LOGIN_FAILED}}
  bad_token: &denied
    status: 401
    body: {error: {statusCode: 401, name: Error, message: Authorization Required, code: AUTHORIZATION_REQUIRED}}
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
