# Doorkeeper's password grant with refresh tokens, and Devise's account routes in JSON.
version: 1
name: doorkeeper
login_by: email
ids: integer
slashes: any
any_suffix: true
content_type: application/json; charset=utf-8

credentials:
  - {header: Authorization, word: Bearer}
  - {query: access_token}
  - {body: access_token}
  - {query: bearer_token}
  - {body: bearer_token}

tokens:
  access:
    lifetime: 2h
    opaque: {alphabet: base64url, length: 43}
  refresh:
    lifetime: never
    use: rotating
    opaque: {alphabet: base64url, length: 43}

reset:
  lifetime: 6h
  link: "/users/password/edit?reset_password_token={token}"

routes:
  - route: POST /oauth/token
    action: login
    when: {body.grant_type: password}
    sends: form
    fields:
      email: body.username
      password: body.password
      scope: body.scope
      client_id: &client_id [basic.username, body.client_id]
      client_secret: &client_secret [basic.password, body.client_secret]
    answer: &pair
      headers: {Cache-Control: no-store, Pragma: no-cache}
      body:
        access_token: "{{access}}"
        token_type: Bearer
        expires_in: "{{access.expires_in}}"
        refresh_token: "{{refresh}}"
        scope: "{{access.scope | optional}}"
        created_at: "{{now}}"
    failures:
      wrong_password: &invalid_grant
        status: 400
        headers:
          Cache-Control: no-store
          Pragma: no-cache
          WWW-Authenticate: Bearer realm="Doorkeeper", error="invalid_grant", error_description="The provided authorization grant is invalid, expired, revoked, does not match the redirection URI used in the authorization request, or was issued to another client."
        body:
          error: invalid_grant
          error_description: The provided authorization grant is invalid, expired, revoked, does not match the redirection URI used in the authorization request, or was issued to another client.
      disabled_user: *invalid_grant
      invalid_field: *invalid_grant
      bad_scope: &invalid_scope
        status: 400
        headers:
          WWW-Authenticate: Bearer realm="Doorkeeper", error="invalid_scope", error_description="The requested scope is invalid, unknown, or malformed."
        body: {error: invalid_scope, error_description: "The requested scope is invalid, unknown, or malformed."}
      bad_client: &invalid_client
        status: 401
        headers:
          WWW-Authenticate: Bearer realm="Doorkeeper", error="invalid_client", error_description="Client authentication failed due to unknown client, no client authentication included, or unsupported authentication method."
        body:
          error: invalid_client
          error_description: Client authentication failed due to unknown client, no client authentication included, or unsupported authentication method.
      unknown_choice:
        status: 400
        headers:
          WWW-Authenticate: Bearer realm="Doorkeeper", error="unsupported_grant_type", error_description="The authorization grant type is not supported by the authorization server."
        body: {error: unsupported_grant_type, error_description: The authorization grant type is not supported by the authorization server.}

  - route: POST /oauth/token
    action: refresh
    when: {body.grant_type: refresh_token}
    sends: form
    ends: access
    fields: {refresh: body.refresh_token, scope: body.scope, client_id: *client_id, client_secret: *client_secret}
    answer: *pair
    failures:
      bad_token: *invalid_grant
      bad_scope: *invalid_scope
      bad_client: *invalid_client
      invalid_field:
        status: 400
        headers:
          WWW-Authenticate: 'Bearer realm="Doorkeeper", error="invalid_request", error_description="Missing required parameter: refresh_token."'
        body: {error: invalid_request, error_description: "Missing required parameter: refresh_token."}

  # Such a token belongs to a program, and has no user.
  - route: POST /oauth/token
    action: application
    when: {body.grant_type: client_credentials}

  - route: POST /oauth/revoke
    action: logout
    sends: form
    fields: {token: body.token, refresh: body.token, client_id: *client_id, client_secret: *client_secret}
    answer: {body: {}}
    failures:
      bad_token: &done {status: 200, body: {}}
      invalid_field: *done
      bad_client: &not_yours
        status: 403
        body: {error: unauthorized_client, error_description: You are not authorized to revoke this token}
      other_client: *not_yours

  # This comes before /api/me, so that the stages ask a route which every Doorkeeper has.
  - route: GET /oauth/token/info
    action: current_user
    answer:
      body:
        resource_owner_id: "{{user.id}}"
        scope: "{{access.scope | words}}"
        expires_in: "{{access.expires_in}}"
        application: {uid: "{{access.client}}"}
        created_at: "{{access.issued_at}}"
    failures:
      bad_token: &invalid_token
        status: 401
        headers: &invalid
          Cache-Control: no-store
          Pragma: no-cache
          WWW-Authenticate: Bearer realm="Doorkeeper", error="invalid_token", error_description="The access token is invalid"
        body: {error: invalid_token, error_description: The access token is invalid, state: unauthorized}
      revoked_token: *invalid_token
      expired_token: *invalid_token

  - route: GET /api/me
    action: current_user
    answer:
      body: {id: "{{user.id}}", email: "{{user.email}}", created_at: "{{user.created_at | iso_ms}}"}

  - route: POST /users
    action: register
    fields: {email: body.user.email, password: body.user.password, repeat_password: body.user.password_confirmation}
    optional: [repeat_password]
    answer:
      status: 201
      body:
        id: "{{user.id}}"
        email: "{{user.email}}"
        created_at: "{{user.created_at | iso_ms}}"
        updated_at: "{{now | iso_ms}}"
    failures: &devise
      bad_token: &sign_in {status: 401, body: {error: You need to sign in or sign up before continuing.}}
      revoked_token: *sign_in
      expired_token: *sign_in
      missing_field: &blank {status: 422, body: {errors: {"{{field}}": ["can't be blank"]}}}
      blank_field: *blank
      invalid_field: {status: 422, body: {errors: {"{{field}}": [is invalid]}}}
      name_taken: {status: 422, body: {errors: {email: [has already been taken]}}}
      weak_password: {status: 422, body: {errors: {password: ["{{message}}"]}}}
      password_mismatch: {status: 422, body: {errors: {password_confirmation: ["doesn't match Password"]}}}
      wrong_password: {status: 422, body: {errors: {current_password: [is invalid]}}}
      bad_reset_token: {status: 422, body: {errors: {reset_password_token: [is invalid]}}}

  - route: PUT /users
    action: edit_profile
    fields: &update
      email: body.user.email
      old_password: body.user.current_password
      password: body.user.password
      repeat_password: body.user.password_confirmation
    required: [old_password]
    optional: [repeat_password]
    answer: &saved {status: 204, headers: {Location: /}}
    failures: *devise

  - route: PATCH /users
    action: edit_profile
    fields: *update
    required: [old_password]
    optional: [repeat_password]
    answer: *saved
    failures: *devise

  - route: DELETE /users
    action: delete_account
    answer: {status: 204}
    failures: *devise

  - route: POST /users/password
    action: request_reset
    fields: {email: body.user.email}
    answer: {status: 201, body: {}}
    failures: *devise

  - route: PUT /users/password
    action: confirm_reset
    fields: &reset
      reset_token: body.user.reset_password_token
      password: body.user.password
      repeat_password: body.user.password_confirmation
    optional: [repeat_password]
    answer: *saved
    failures: *devise

  - route: PATCH /users/password
    action: confirm_reset
    fields: *reset
    optional: [repeat_password]
    answer: *saved
    failures: *devise

# These are the answers of doorkeeper_authorize!, which puts its reason in a header.
failures:
  bad_token: {status: 401, headers: *invalid}
  revoked_token:
    status: 401
    headers:
      WWW-Authenticate: Bearer realm="Doorkeeper", error="invalid_token", error_description="The access token was revoked"
  expired_token:
    status: 401
    headers:
      WWW-Authenticate: Bearer realm="Doorkeeper", error="invalid_token", error_description="The access token expired"
  default:
    body: {status: "{{status}}", error: "{{message}}"}
