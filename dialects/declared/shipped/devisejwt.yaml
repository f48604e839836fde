# Devise with devise-jwt. The routes are those of `devise_for :users`. The body of a login and GET /current_user are the
# application's own, and are given here in their usual form.
version: 1
name: devisejwt
login_by: email
ids: integer
slashes: any
any_suffix: true
content_type: application/json; charset=utf-8

credentials:
  - {header: Authorization, word: Bearer}

tokens:
  access:
    lifetime: 1h
    jwt:
      header: {alg: HS256}
      claims:
        jti: "{{random.uuid}}"
        sub: "{{user.id | text}}"
        scp: user
        aud: null
        iat: "{{now}}"
        exp: "{{expires_at}}"

reset:
  lifetime: 6h
  link: /users/password/edit?reset_password_token={token}

routes:
  - route: POST /users/sign_in
    action: login
    fields: {email: body.user.email, password: body.user.password}
    answer:
      headers: &token {Authorization: "Bearer {{access}}"}
      body:
        status: {code: 200, message: Logged in successfully.}
        data: &user
          id: "{{user.id}}"
          email: "{{user.email}}"
          created_at: "{{user.created_at | iso_ms}}"
    failures:
      invalid_field: &refused
        status: 401
        body: {error: Invalid Email or password.}

  # With JTIMatcher, all tokens of a user share one jti, so a logout ends them all. The setting logout_ends is for the other strategies.
  - route: DELETE /users/sign_out
    action: logout
    ends: all
    answer: &done {status: 204}
    failures:
      no_token: *done
      bad_token: *done
      expired_token: *done
      revoked_token: *done

  - route: GET /current_user
    action: current_user
    answer:
      body: *user

  - route: POST /users
    action: register
    optional: [repeat_password]
    fields:
      email: body.user.email
      password: body.user.password
      repeat_password: body.user.password_confirmation
    answer:
      status: 201
      headers: *token
      body:
        id: "{{user.id}}"
        email: "{{user.email}}"
        created_at: "{{user.created_at | iso_ms}}"
        updated_at: "{{now | iso_ms}}"

  - route: PUT /users
    action: edit_profile
    optional: [repeat_password]
    required: [old_password]
    fields: &account
      email: body.user.email
      old_password: body.user.current_password
      password: body.user.password
      repeat_password: body.user.password_confirmation
    answer: *done
    failures: &wrong_current
      wrong_password:
        status: 422
        body: {errors: {current_password: [is invalid]}}

  - route: PATCH /users
    action: edit_profile
    optional: [repeat_password]
    required: [old_password]
    fields: *account
    answer: *done
    failures: *wrong_current

  - route: DELETE /users
    action: delete_account
    answer: *done

  - route: POST /users/password
    action: request_reset
    fields: {email: body.user.email}
    answer: {status: 201, body: {}}

  - route: PUT /users/password
    action: confirm_reset
    optional: [repeat_password]
    fields: &reset
      reset_token: body.user.reset_password_token
      password: body.user.password
      repeat_password: body.user.password_confirmation
    answer: *done

  - route: PATCH /users/password
    action: confirm_reset
    optional: [repeat_password]
    fields: *reset
    answer: *done

failures:
  wrong_password: *refused
  no_token:
    status: 401
    body: {error: You need to sign in or sign up before continuing.}
  bad_token:
    status: 401
    body: {error: Signature verification failed}
  expired_token:
    status: 401
    body: {error: Signature has expired}
  revoked_token:
    status: 401
    body: {error: revoked token}
  invalid_field:
    status: 422
    says: {missing: can't be blank, blank: can't be blank, "null": can't be blank, wrong_type: is invalid}
    body: {errors: {"{{field}}": "{{messages}}"}}
  name_taken:
    status: 422
    body: {errors: {email: [has already been taken]}}
  password_mismatch:
    status: 422
    body: {errors: {password_confirmation: [doesn't match Password]}}
  bad_reset_token:
    status: 422
    body: {errors: {reset_password_token: [is invalid]}}
  default:
    body: {error: "{{message}}"}
