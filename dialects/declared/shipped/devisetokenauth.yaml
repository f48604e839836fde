# devise_token_auth, mounted at /auth.
version: 1
name: devisetokenauth
login_by: email
ids: integer
slashes: any
any_suffix: true
content_type: application/json; charset=utf-8

credentials:
  - {header: access-token, tag: client, owner: uid}
  - {query: access-token, tag: client, owner: uid}
  - {body: access-token, tag: client, owner: uid}
  - {header: Authorization, word: Bearer, encoding: json, member: access-token, tag: client, owner: uid}

tokens:
  access:
    lifetime: 14d
    opaque: {alphabet: base64url, length: 22, tag: {alphabet: base64url, length: 22}}
    # Any answer of the old server may bring the device's next token.
    replaced:
      headers: &token
        access-token: "{{access.secret}}"
        token-type: Bearer
        client: "{{access.tag}}"
        expiry: "{{access.expires_at}}"
        uid: "{{user.email}}"
        Authorization:
          word: Bearer
          json:
            access-token: "{{access.secret}}"
            token-type: Bearer
            client: "{{access.tag}}"
            expiry: "{{access.expires_at | text}}"
            uid: "{{user.email}}"

reset:
  lifetime: 6h
  link: /reset-password?reset_password_token={token}

routes:
  - route: POST /auth/sign_in
    action: login
    fields: {email: body.email, password: body.password}
    answer:
      headers: *token
      body:
        data: &user
          id: "{{user.id}}"
          provider: email
          uid: "{{user.email}}"
          email: "{{user.email}}"
          allow_password_change: "{{user.claims.allow_password_change | or false}}"
          name: "{{user.full_name | or null}}"
          nickname: "{{user.claims.nickname | or null}}"
          image: "{{user.claims.image | or null}}"
    failures:
      invalid_field: &refused
        status: 401
        body: {success: false, errors: [Invalid login credentials. Please try again.]}

  - route: GET /auth/validate_token
    action: current_user
    answer:
      headers: *token
      body: {success: true, data: *user}
    failures:
      bad_token:
        status: 401
        body: {success: false, errors: [Invalid login credentials]}

  - route: DELETE /auth/sign_out
    action: logout
    answer:
      body: {success: true}
    failures:
      bad_token:
        status: 404
        body: {success: false, errors: [User was not found or was not logged in.]}

  - route: POST /auth
    action: register
    optional: [repeat_password]
    fields:
      email: body.email
      password: body.password
      repeat_password: body.password_confirmation
    answer: &account
      headers: *token
      body:
        status: success
        data: &record
          id: "{{user.id}}"
          provider: email
          uid: "{{user.email}}"
          email: "{{user.email}}"
          allow_password_change: "{{user.claims.allow_password_change | or false}}"
          name: "{{user.full_name | or null}}"
          nickname: "{{user.claims.nickname | or null}}"
          image: "{{user.claims.image | or null}}"
          created_at: "{{user.created_at | iso_ms}}"
          updated_at: "{{now | iso_ms}}"
    failures:
      invalid_field:
        status: 422
        says: &says {missing: can't be blank, blank: can't be blank, "null": can't be blank, wrong_type: is invalid}
        body:
          status: error
          data: &unsaved
            id: null
            provider: email
            uid: ""
            email: "{{request.email}}"
            allow_password_change: false
            name: null
            nickname: null
            image: null
            created_at: null
            updated_at: null
          errors: &errors {"{{field}}": "{{messages}}", full_messages: ["{{message}}"]}
      name_taken:
        status: 422
        body:
          status: error
          data: *unsaved
          errors: &taken {email: [has already been taken], full_messages: [Email has already been taken]}
      password_mismatch:
        status: 422
        body:
          status: error
          data: *unsaved
          errors: &mismatch
            password_confirmation: [doesn't match Password]
            full_messages: [Password confirmation doesn't match Password]

  - route: PUT /auth
    action: edit_profile
    optional: [old_password, repeat_password]
    fields: &profile
      email: body.email
      old_password: body.current_password
      password: body.password
      repeat_password: body.password_confirmation
    answer: *account
    failures: &profile_failures
      bad_token:
        status: 404
        body: {success: false, errors: [User not found.], status: error}
      wrong_password:
        status: 422
        body:
          status: error
          errors: &wrong_current {current_password: [is invalid], full_messages: [Current password is invalid]}
      invalid_field: {status: 422, says: *says, body: {status: error, errors: *errors}}
      name_taken: {status: 422, body: {status: error, errors: *taken}}
      password_mismatch: {status: 422, body: {status: error, errors: *mismatch}}

  - route: PATCH /auth
    action: edit_profile
    optional: [old_password, repeat_password]
    fields: *profile
    answer: *account
    failures: *profile_failures

  - route: DELETE /auth
    action: delete_account
    answer:
      body: {status: success, message: "Account with UID '{{user.email}}' has been destroyed."}
    failures:
      bad_token:
        status: 404
        body: {success: false, errors: [Unable to locate account for destruction.], status: error}

  - route: POST /auth/password
    action: request_reset
    fields: {email: body.email}
    answer:
      body:
        success: true
        message: "An email has been sent to '{{request.email}}' containing instructions for resetting your password."
    failures:
      invalid_field:
        status: 401
        body: {success: false, errors: [You must provide an email address.]}

  - route: PUT /auth/password
    action: change_password
    when: {body.reset_password_token: ""}
    optional: [old_password]
    fields: &change
      old_password: body.current_password
      password: body.password
      repeat_password: body.password_confirmation
    answer: &changed
      headers: *token
      body: &updated {success: true, data: *record, message: Your password has been successfully updated.}
    failures: &password_failures
      bad_token: &unauthorized
        status: 401
        body: {success: false, errors: [Unauthorized]}
      bad_reset_token: *unauthorized
      missing_field:
        status: 422
        body: {success: false, errors: [You must fill out the fields labeled 'Password' and 'Password confirmation'.]}
      wrong_password: {status: 422, body: {success: false, errors: *wrong_current}}
      password_mismatch: {status: 422, body: {success: false, errors: *mismatch}}

  - route: PUT /auth/password
    action: confirm_reset
    fields: &reset
      reset_token: body.reset_password_token
      password: body.password
      repeat_password: body.password_confirmation
    answer: {body: *updated}
    failures: *password_failures

  - route: PATCH /auth/password
    action: change_password
    when: {body.reset_password_token: ""}
    optional: [old_password]
    fields: *change
    answer: *changed
    failures: *password_failures

  - route: PATCH /auth/password
    action: confirm_reset
    fields: *reset
    answer: {body: *updated}
    failures: *password_failures

failures:
  wrong_password: *refused
  # This is what authenticate_user! says on the application's own routes.
  bad_token:
    status: 401
    body: {errors: [You need to sign in or sign up before continuing.]}
  invalid_field: {status: 422, says: *says, body: {success: false, errors: *errors}}
  default:
    body: {success: false, errors: ["{{message}}"]}
