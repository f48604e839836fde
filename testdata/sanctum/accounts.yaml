version: 1
dialect: sanctum
scenarios:
  - name: accounts
    origin: recorded
    destructive: true
    vars:
      new_name_1: u1.{{run}}@example.com
      new_password_2: Aa2!{{run}}
      new_password_3: Aa3!{{run}}
      outside_token_1: unknown-{{run}}
      refused_password_4: Qz7!QQQQQQQQQQQQQQQQ
      refused_password_6: z
      refused_password_7: Zz7!{{run}}
      unknown_name_5: u5{{run}}
    steps:
      - request:
          method: POST
          path: /api/sanctum/token
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            device_name: phone
            email: '{{email}}'
            password: '{{password}}'
        expect:
          status: 200
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            token: {$is: string, $regex: '\d+\|(?P<token_secret_1>[\w-]{40})', $save: token_1} # seen: {"alphabet":"alphanumeric","length":40,"numbered":true}
      - request:
          method: POST
          path: /api/register
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            password_confirmation: '{{refused_password_4}}'
        expect:
          status: 422
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            errors:
              email:
                - The email field is required.
              name:
                - The name field is required.
              password:
                - The password field is required.
            message: The given data was invalid.
      - request:
          method: POST
          path: /api/register
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            email: '{{email}}'
            name: Grace Hopper
            password: '{{password}}'
            password_confirmation: '{{password}}'
        expect:
          status: 422
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            errors:
              email:
                - The email has already been taken.
            message: The given data was invalid.
      - request:
          method: POST
          path: /api/register
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            email: '{{unknown_name_5}}'
            name: Grace Hopper
            password: '{{password}}'
            password_confirmation: '{{password}}'
        expect:
          status: 422
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            errors:
              email: {$is: list} # authglot has its own words for "The email must be a valid email address."
            message: The given data was invalid.
      - request:
          method: POST
          path: /api/register
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            email: '{{new_name_1}}'
            name: Grace Hopper
            password: '{{refused_password_6}}'
            password_confirmation: '{{refused_password_6}}'
        expect:
          status: 422
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            errors:
              password: {$is: list} # authglot has its own words for "The password must be at least 8 characters."
            message: The given data was invalid.
      - request:
          method: POST
          path: /api/register
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            email: '{{new_name_1}}'
            name: Grace Hopper
            password: '{{new_password_2}}'
            password_confirmation: '{{refused_password_4}}'
        expect:
          status: 422
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            errors:
              password:
                - The password confirmation does not match.
            message: The given data was invalid.
      - request:
          method: POST
          path: /api/register
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            email: '{{new_name_1}}'
            name: Grace Hopper
            password: '{{new_password_2}}'
            password_confirmation: '{{new_password_2}}'
        expect:
          status: 201
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body: ""
      - request:
          method: POST
          path: /api/sanctum/token
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            device_name: phone
            email: '{{new_name_1}}'
            password: '{{new_password_2}}'
        expect:
          status: 200
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            token: {$is: string, $regex: '\d+\|(?P<token_secret_2>[\w-]{40})', $save: token_2} # seen: {"alphabet":"alphanumeric","length":40,"numbered":true}
      - request:
          method: POST
          path: /api/sanctum/token
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            device_name: phone
            email: '{{new_name_1}}'
            password: '{{new_password_2}}'
        expect:
          status: 200
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            token: {$is: string, $regex: '\d+\|(?P<token_secret_3>[\w-]{40})', $save: token_3} # seen: {"alphabet":"alphanumeric","length":40,"numbered":true}
      - request:
          method: GET
          path: /api/user
          headers:
            Accept: application/json
            Authorization: Bearer {{token_2}}
        expect:
          status: 200
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            created_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":-1,"decimals":6}
            email: '{{new_name_1}}'
            email_verified_at: null
            id: {$is: integer}
            name: Grace Hopper
            updated_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":-1,"decimals":6}
      - request:
          method: PUT
          path: /api/user/profile-information
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            email: '{{new_name_1}}'
            name: Grace Murray
        expect:
          status: 401
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            message: Unauthenticated.
      - request:
          method: PUT
          path: /api/user/profile-information
          headers:
            Accept: application/json
            Authorization: Bearer {{token_2}}
            Content-Type: application/json
          json: {}
        expect:
          status: 422
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            errors:
              email:
                - The email field is required.
              name:
                - The name field is required.
            message: The given data was invalid.
      - request:
          method: PUT
          path: /api/user/profile-information
          headers:
            Accept: application/json
            Authorization: Bearer {{token_2}}
            Content-Type: application/json
          json:
            email: '{{email}}'
            name: Grace Murray
        expect:
          status: 422
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            errors:
              email:
                - The email has already been taken.
            message: The given data was invalid.
      - request:
          method: PUT
          path: /api/user/profile-information
          headers:
            Accept: application/json
            Authorization: Bearer {{token_2}}
            Content-Type: application/json
          json:
            email: '{{new_name_1}}'
            name: Grace Murray
        expect:
          status: 200
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body: ""
      - request:
          method: GET
          path: /api/user
          headers:
            Accept: application/json
            Authorization: Bearer {{token_2}}
        expect:
          status: 200
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            created_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":-1,"decimals":6}
            email: '{{new_name_1}}'
            email_verified_at: null
            id: {$is: integer}
            name: Grace Murray
            updated_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":0,"decimals":6}
      - request:
          method: PUT
          path: /api/user/password
          headers:
            Accept: application/json
            Authorization: Bearer {{token_2}}
            Content-Type: application/json
          json:
            current_password: '{{new_password_2}}'
            password: '{{new_password_3}}'
            password_confirmation: '{{new_password_3}}'
        expect:
          status: 200
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body: ""
      - request:
          method: PUT
          path: /api/user/password
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            current_password: '{{new_password_3}}'
            password: '{{new_password_2}}'
            password_confirmation: '{{new_password_2}}'
        expect:
          status: 401
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            message: Unauthenticated.
      - request:
          method: PUT
          path: /api/user/password
          headers:
            Accept: application/json
            Authorization: Bearer {{token_2}}
            Content-Type: application/json
          json:
            password_confirmation: '{{refused_password_4}}'
        expect:
          status: 422
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            errors:
              current_password:
                - The current password field is required.
              password:
                - The password field is required.
            message: The given data was invalid.
      - request:
          method: PUT
          path: /api/user/password
          headers:
            Accept: application/json
            Authorization: Bearer {{token_2}}
            Content-Type: application/json
          json:
            current_password: '{{refused_password_7}}'
            password: '{{new_password_2}}'
            password_confirmation: '{{new_password_2}}'
        expect:
          status: 422
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            errors:
              current_password:
                - The provided password does not match your current password.
            message: The given data was invalid.
      - request:
          method: PUT
          path: /api/user/password
          headers:
            Accept: application/json
            Authorization: Bearer {{token_2}}
            Content-Type: application/json
          json:
            current_password: '{{new_password_3}}'
            password: '{{refused_password_6}}'
            password_confirmation: '{{refused_password_6}}'
        expect:
          status: 422
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            errors:
              password: {$is: list} # authglot has its own words for "The password must be at least 8 characters."
            message: The given data was invalid.
      - request:
          method: PUT
          path: /api/user/password
          headers:
            Accept: application/json
            Authorization: Bearer {{token_2}}
            Content-Type: application/json
          json:
            current_password: '{{new_password_3}}'
            password: '{{new_password_2}}'
            password_confirmation: '{{refused_password_4}}'
        expect:
          status: 422
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            errors:
              password:
                - The password confirmation does not match.
            message: The given data was invalid.
      - request:
          method: GET
          path: /api/user
          headers:
            Accept: application/json
            Authorization: Bearer {{token_2}}
        expect:
          status: 200
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            created_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":-1,"decimals":6}
            email: '{{new_name_1}}'
            email_verified_at: null
            id: {$is: integer}
            name: Grace Murray
            updated_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":0,"decimals":6}
      - request:
          method: GET
          path: /api/user
          headers:
            Accept: application/json
            Authorization: Bearer {{token_3}}
        expect:
          status: 200
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            created_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":-1,"decimals":6}
            email: '{{new_name_1}}'
            email_verified_at: null
            id: {$is: integer}
            name: Grace Murray
            updated_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":0,"decimals":6}
      - request:
          method: POST
          path: /api/sanctum/token
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            device_name: phone
            email: '{{new_name_1}}'
            password: '{{new_password_2}}'
        expect:
          status: 422
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            errors:
              email:
                - The provided credentials are incorrect.
            message: The given data was invalid.
      - request:
          method: POST
          path: /api/sanctum/token
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            device_name: phone
            email: '{{new_name_1}}'
            password: '{{new_password_3}}'
        expect:
          status: 200
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            token: {$is: string, $regex: '\d+\|(?P<token_secret_4>[\w-]{40})', $save: token_4} # seen: {"alphabet":"alphanumeric","length":40,"numbered":true}
      - request:
          method: POST
          path: /api/forgot-password
          headers:
            Accept: application/json
            Content-Type: application/json
          json: {}
        expect:
          status: 422
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            errors:
              email:
                - The email field is required.
            message: The given data was invalid.
      - request:
          method: POST
          path: /api/forgot-password
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            email: '{{new_name_1}}'
        expect:
          status: 200
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            message: We have emailed your password reset link!
      - request:
          method: POST
          path: /api/reset-password
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            password_confirmation: '{{refused_password_4}}'
        expect:
          status: 422
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            errors:
              email:
                - The email field is required.
              password:
                - The password field is required.
              token:
                - The token field is required.
            message: The given data was invalid.
      - request:
          method: POST
          path: /api/reset-password
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            email: '{{new_name_1}}'
            password: '{{new_password_2}}'
            password_confirmation: '{{new_password_2}}'
            token: '{{outside_token_1}}'
        expect:
          status: 422
          headers:
            Cache-Control: no-cache, private
            Content-Type: application/json
          body:
            errors:
              email:
                - This password reset token is invalid.
            message: The given data was invalid.
# seen: {"person":"b5"}
